#include "base/kernels.h"

#include "base/score.h"

typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));
#define QUAD_AT(address) (*(const Quad *)(address))
#define AT(address) (*(Reals *)(address))
/* Through a signed integer, which every vector unit converts. */
#define UNITS(words) (FROM_WORDS(words) * 0x1p-32 + 0.5)

#define KERNEL(name) portable_##name
#define TARGET
#define WIDTH 1
#define Reals double
#define CLAMP clamp
#define FROM_WORDS(words) (double)(int32_t)(*(words))
#include "base/kernel_bodies.h"

#ifdef __x86_64__
#include <immintrin.h>

/* AVX-512 is left out: where it was measured, it gained nothing. */
#define KERNEL(name) avx2_##name
#define TARGET __attribute__((target("avx2")))
#define WIDTH 4
#define Reals Quad
#define CLAMP(value, low, high) _mm256_min_pd(_mm256_max_pd(value, low), high)
#define FROM_WORDS(words) _mm256_cvtepi32_pd(_mm_loadu_si128((const void *)(words)))
#include "base/kernel_bodies.h"
#endif

const Kernels *kernels_at(size_t index) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && index-- == 0)
        return &avx2_kernels;
#endif
    return index ? NULL : &portable_kernels;
}

const Kernels *kernels_choose(bool portable) {
    return portable ? &portable_kernels : kernels_at(0);
}
