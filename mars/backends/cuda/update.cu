// Follows a definition of rule(), BLOCK, MOMENTUM, MEMORY, SIGNS and THERMAL. Arrays have one row for each spin and
// one column for each run, so neighbouring threads read neighbouring addresses. Pointers may alias.

#define PARAMETERS                                                                                        \
    float *x, float *y, float *z, float *seen, const float *noise, const float *products, const float *h, \
        const float *gain, const float *level, float c0, float c1, float c2, float c3, int rows, int width
#define ARGUMENTS x, y, z, seen, noise, products, h, gain, level, c0, c1, c2, c3, rows, width

// Updates one spin of one run. Returns the change that its neighbours see.
__device__ inline float visit(PARAMETERS, int row, int run, float correction) {
    const long long at = (long long)row * width + run;
    const float c[4] = {c0, c1, c2, c3};
    const float before = seen[at];
    const float field = (products[at] + correction + h[row]) * gain[row];
    float spin = x[at], momentum = y[at], memory = z[at];
    rule(spin, momentum, memory, field, level[run], THERMAL ? level[run] * noise[at] : noise[at], c);
    if (MOMENTUM) y[at] = momentum;
    if (MEMORY) z[at] = memory;
    x[at] = spin;
    if (SIGNS) seen[at] = spin >= 0 ? 1.0f : -1.0f;
    return seen[at] - before;
}

// One thread for each spin and run.
extern "C" __global__ void update(PARAMETERS) {
    const long long at = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (at < (long long)rows * width) visit(ARGUMENTS, at / width, at % width, 0.0f);
}

// One thread for each run. `block` holds the couplings among these rows, of which there are at most BLOCK.
extern "C" __global__ void update_in_turn(PARAMETERS, const float *block) {
    const int run = blockIdx.x * blockDim.x + threadIdx.x;
    if (run >= width) return;
    float changes[BLOCK];
    for (int row = 0; row < rows; ++row) {
        float correction = 0.0f;
        for (int j = 0; j < row; ++j) correction += block[row * rows + j] * changes[j];
        changes[row] = visit(ARGUMENTS, row, run, correction);
    }
}
