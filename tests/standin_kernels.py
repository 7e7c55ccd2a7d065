"""Runs the source of a CUDA kernel on the host, for the stand-in for CuPy. g++ builds it in one of two ways.

- As a library, whose threads take turns. That is fast, but they cannot wait for each other at a barrier.
- As a program with real threads, under ThreadSanitizer, which reports a barrier that is missing.
"""

import ctypes
import re
import subprocess
from functools import cache
from typing import NamedTuple

import numpy as np

# What CUDA gives every kernel.
HEADER = """
#include <math.h>
#include <pthread.h>
#define __global__
#define __device__
#define __shared__
extern "C" { float shared_spins[12 * 1024]; }
static struct { unsigned x; } blockIdx, blockDim;
static thread_local struct { unsigned x; } threadIdx;
static pthread_barrier_t barrier;
static int votes[1024];
static void __syncthreads() { if (blockDim.x > 1) pthread_barrier_wait(&barrier); }
static int __syncthreads_or(int vote) {
    votes[threadIdx.x] = vote;
    __syncthreads();
    for (unsigned t = 0; t < blockDim.x; ++t) vote |= votes[t];
    __syncthreads();
    return vote;
}
"""
# It goes through the threads backwards, so that a kernel which relies on their order fails.
LIBRARY = """
extern "C" void launch(int blocks, int threads, void **addresses) {{
    blockDim.x = threads;
    for (int b = blocks - 1; b >= 0; --b) for (int t = threads - 1; t >= 0; --t) {{
        blockIdx.x = b;
        threadIdx.x = t;
        {call};
    }}
}}
"""
# Its arguments are the blocks, the threads, and a file for each of the kernel's own, which it changes in place.
PROGRAM = """
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
static void *addresses[64];
static void *work(void *t) {{
    threadIdx.x = (long)t;
    {call};
    return 0;
}}
int main(int count, char **words) {{
    for (int k = 3; k < count; ++k) {{
        int file = open(words[k], O_RDWR);
        addresses[k - 3] = mmap(0, lseek(file, 0, SEEK_END), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }}
    pthread_t team[1024];
    blockDim.x = atoi(words[2]);
    pthread_barrier_init(&barrier, 0, blockDim.x);
    for (blockIdx.x = 0; blockIdx.x < atoi(words[1]); ++blockIdx.x) {{
        for (long t = 0; t < blockDim.x; ++t) pthread_create(team + t, 0, work, (void *)t);
        for (long t = 0; t < blockDim.x; ++t) pthread_join(team[t], 0);
    }}
}}
"""
COMPILER = ["g++", "-x", "c++", "-"]
DTYPES = {"float": np.float32, "double": np.float64, "int": np.int32, "long long": np.int64}


class Parameter(NamedTuple):
    c_type: str
    is_pointer: bool

    @property
    def dtype(self):
        return DTYPES[self.c_type]


@cache
def parameters(code, name):
    """The kernel's parameters, read from its source once the macros are expanded."""
    expanded = subprocess.run([*COMPILER, "-E", "-P"], input=code, text=True, capture_output=True, check=True).stdout
    declarations = re.search(rf"void {name}\((.*?)\)", expanded, re.DOTALL)[1].split(",")
    return [Parameter(re.search("|".join(DTYPES), text)[0], "*" in text) for text in declarations]


def has_barriers(code, name):
    _, _, from_kernel_on = code.partition(f"void {name}(")
    body, _, _ = from_kernel_on.partition("\n}")
    return "__syncthreads" in body


def run_in_turn(folder, code, name, blocks, threads, arrays):
    """Each of the kernel's arguments is given as an array, also a single number."""
    addresses = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
    _library(folder, code, name).launch(blocks, threads, addresses)


def run_on_real_threads(folder, code, name, blocks, threads, arrays):
    """As `run_in_turn`, but it fails with ThreadSanitizer's report if the threads race."""
    files = [folder / f"argument{k}" for k in range(len(arrays))]
    for file, array in zip(files, arrays, strict=True):
        array.tofile(file)
    program = _build(folder, code, name, PROGRAM, ("-O1", "-fsanitize=thread", "-pthread"))
    # ThreadSanitizer needs a fixed layout of memory, which setarch gives.
    done = subprocess.run(["setarch", "-R", program, str(blocks), str(threads), *files], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[:2000]
    for file, array in zip(files, arrays, strict=True):
        array[...] = np.fromfile(file, array.dtype).reshape(array.shape)


@cache
def _library(folder, code, name):
    return ctypes.CDLL(str(_build(folder, code, name, LIBRARY, ("-O2", "-shared", "-fPIC"))))


@cache
def _build(folder, code, name, template, flags):
    arguments = []
    for k, parameter in enumerate(parameters(code, name)):
        pointer = f"({parameter.c_type} *)addresses[{k}]"
        arguments.append(pointer if parameter.is_pointer else f"*{pointer}")
    source = HEADER + code + template.format(call=f"{name}({', '.join(arguments)})")
    built = folder / f"kernel{abs(hash(source))}.so"
    subprocess.run([*COMPILER, *flags, "-o", built], input=source, text=True, check=True)
    return built
