// Marks a plain loop that is worth compiling for AVX2 and BMI2 as well. The loader picks the copy
// to use.
#pragma once

// The thread sanitizer is not yet set up when the loader chooses.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define TK_VECTORISED [[gnu::target_clones("arch=x86-64-v3", "default")]]
#else
#define TK_VECTORISED
#endif
