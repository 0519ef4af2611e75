// Lets clang-tidy, which is older than the toolkit, read CUDA sources as plain C++.
#pragma once

#include <cuda_runtime.h>

#include <cmath>

#define __noinline__
#define __isGlobal(pointer) true

extern const uint3 threadIdx, blockIdx;
extern const dim3 gridDim;

void __syncthreads();
int __all_sync(unsigned lanes, int holds);
unsigned __ballot_sync(unsigned lanes, int holds);
float __shfl_sync(unsigned lanes, float value, int lane);
float __shfl_xor_sync(unsigned lanes, float value, int distance);
int __popc(unsigned bits);
int min(int a, int b);
unsigned atomicAdd(unsigned* sum, unsigned more);
