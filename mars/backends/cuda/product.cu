// out = J[first : first + rows] @ seen for a CSR matrix, with one thread for each entry of out.
// CuPy's own product would copy all of `seen` to Fortran order for every colour class.
extern "C" __global__ void sparse_product(const long long *starts, const int *columns, const float *weights,
                                          const float *seen, float *out, int first, int rows, int width) {
    const long long at = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (at >= (long long)rows * width) return;
    const int row = first + at / width, run = at % width;
    float total = 0.0f;
    for (long long e = starts[row]; e < starts[row + 1]; ++e)
        total += weights[e] * seen[(long long)columns[e] * width + run];
    out[at] = total;
}
