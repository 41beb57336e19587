// Arithmetic on four doubles at once, for loops outside the kernels.
#ifndef GPP_WIDE_H
#define GPP_WIDE_H

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

// Compiles a static function a second time, for processors with AVX2. The results are the same.
// GPP_FUSED does so for those with fused multiply-adds, which round differently.
#if defined(__x86_64__) && defined(__gnu_linux__)
#define GPP_WIDE __attribute__((target_clones("avx2", "default")))
#define GPP_FUSED __attribute__((target_clones("fma", "default")))
#else
#define GPP_WIDE
#define GPP_FUSED
#endif

// Begins a function that must be inlined: into both copies of a GPP_WIDE one, for its constant
// arguments, or because it only prefetches and GCC would drop a call to it.
#define GPP_INLINE __attribute__((always_inline)) static inline

// The record of four doubles at this address.
#define GPP_QUAD(address) (*(quad *)(address))

#endif
