// Lets clang-tidy, which is older than the toolkit, read CUDA sources as plain C++.
#pragma once

#include <cuda_runtime.h>

#include <cmath>

#define __noinline__
#define __launch_bounds__(...)
#define __isGlobal(pointer) true

extern const uint3 threadIdx, blockIdx;
extern const dim3 gridDim;

void __syncthreads();
int __syncthreads_or(int holds);
void __syncwarp();
int __any_sync(unsigned lanes, int holds);
int __all_sync(unsigned lanes, int holds);
unsigned __ballot_sync(unsigned lanes, int holds);
float __shfl_sync(unsigned lanes, float value, int lane);
template <class T>
T __shfl_xor_sync(unsigned lanes, T value, int distance);
unsigned __match_any_sync(unsigned lanes, unsigned value);
unsigned __shfl_up_sync(unsigned lanes, unsigned value, int distance);
int __popc(unsigned bits);
int min(int a, int b);
unsigned atomicAdd(unsigned* sum, unsigned more);
unsigned atomicMax(unsigned* place, unsigned value);
unsigned long long atomicMin(unsigned long long* place, unsigned long long value);
