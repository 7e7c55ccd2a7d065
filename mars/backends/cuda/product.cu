// out = J[first : first + rows] @ seen for a sparse J, with one thread for each entry of out.
// CuPy's own product would copy all of `seen` to Fortran order for every colour class.
//
// J is in CSR format: row i has the entries from starts[i] up to starts[i + 1] of `columns` and `weights`.
// `seen` and `out` have a row for each spin and `width` columns, one for each run. Neighbouring threads work on the
// same row, so they read the same coupling and neighbouring spins, which a GPU fetches together.
extern "C" __global__ void sparse_product(const long long *starts, const int *columns, const float *weights,
                                          const float *seen, float *out, int first, int rows, int width) {
    const long long at = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (at >= (long long)rows * width) return;
    const int row = first + at / width;
    const int run = at % width;
    float total = 0.0f;
    for (long long entry = starts[row]; entry < starts[row + 1]; ++entry)
        total += weights[entry] * seen[(long long)columns[entry] * width + run];
    out[at] = total;
}
