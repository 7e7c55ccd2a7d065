// Follows a definition of rule(). A run's counters stand in the rows of `counts`, one column for each run.

#define COUNT(row) counts[(row) * width + run]
enum { DEPTH, WAITED, SWEEPS, ENDED };

__device__ inline float level_of(double start, int depth, double step) { return (float)(start - depth * step); }

// Sparse couplings: one thread block makes up to `budget` sweeps of one run. Rows between two `bounds` share no edge,
// so the threads update them side by side, and wait for each other before the next class reads them.
// With `in_shared` the state is held in shared memory meanwhile; a larger one stays in its column of x.
extern "C" __global__ void descend(float *x, int *counts, const double *starts, const long long *firsts,
                                   const int *columns, const float *weights, const int *bounds, const float *h,
                                   const float *gain, float c0, float c1, float c2, float c3, double step,
                                   float tolerance, int patience, int budget, int classes, int width, int in_shared) {
    extern __shared__ float held[];
    const int run = blockIdx.x, n = bounds[classes];
    const float c[4] = {c0, c1, c2, c3};
    float *state = in_shared ? held : x + run;
    const long long stride = in_shared ? 1 : width;
    int depth = COUNT(DEPTH), waited = COUNT(WAITED), sweeps = 0, ended = 0;
    if (in_shared)
        for (int i = threadIdx.x; i < n; i += blockDim.x) held[i] = x[(long long)i * width + run];
    __syncthreads();
    while (sweeps < budget && !ended) {
        const float level = level_of(starts[run], depth, step);
        int moved = 0;
        for (int k = 0; k < classes; ++k) {
            for (int i = bounds[k] + threadIdx.x; i < bounds[k + 1]; i += blockDim.x) {
                float field = 0.0f;
                for (long long e = firsts[i]; e < firsts[i + 1]; ++e) field += weights[e] * state[columns[e] * stride];
                const float before = state[i * stride];
                float spin = before, y = before, z = before;
                rule(spin, y, z, (field + h[i]) * gain[i], level, 0.0f, c);
                state[i * stride] = spin;
                moved |= fabsf(spin - before) > tolerance;
            }
            moved = __syncthreads_or(moved);
        }
        ++sweeps;
        if (!moved || ++waited >= patience) ended = level <= 0, ++depth, waited = 0;
    }
    if (in_shared)
        for (int i = threadIdx.x; i < n; i += blockDim.x) x[(long long)i * width + run] = held[i];
    if (threadIdx.x == 0) COUNT(DEPTH) = depth, COUNT(WAITED) = waited, COUNT(SWEEPS) += sweeps, COUNT(ENDED) = ended;
}

// Dense couplings: after each sweep, one thread judges one run and sets its next level. `before` follows the state,
// and a run that has ended gets its state back from there.
extern "C" __global__ void judge(float *x, float *before, float *levels, int *counts, const double *starts, double step,
                                 float tolerance, int patience, int n, int width) {
    const int run = blockIdx.x * blockDim.x + threadIdx.x;
    if (run >= width) return;
    const int ended = COUNT(ENDED);
    int moved = 0;
    for (long long at = run; at < (long long)n * width; at += width) {
        moved |= fabsf(x[at] - before[at]) > tolerance;
        if (ended) x[at] = before[at];
        else before[at] = x[at];
    }
    if (ended) return;
    ++COUNT(SWEEPS);
    if (!moved || ++COUNT(WAITED) >= patience) COUNT(ENDED) = levels[run] <= 0, ++COUNT(DEPTH), COUNT(WAITED) = 0;
    levels[run] = level_of(starts[run], COUNT(DEPTH), step);
}
