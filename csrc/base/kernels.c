#include "base/kernels.h"

#include "base/elementary.h"

typedef uint64_t Words __attribute__((vector_size(32)));
typedef int64_t Keys __attribute__((vector_size(32)));
typedef double Reals __attribute__((vector_size(32), aligned(8), may_alias));
#define REALS_AT(address) (*(const Reals *)(address))

#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

/* Runs the body in blocks of 8 genes. The last block overlaps the one before, which is harmless
 * as children never alias parents, and saves the scalar tail. */
#define FOR_EACH_GENE(i, count, ...)                                                               \
    if (count < 8) {                                                                               \
        for (size_t i = 0; i < count; i++)                                                         \
            __VA_ARGS__                                                                            \
    } else {                                                                                       \
        for (size_t next = 0; next < count; next += 8) {                                           \
            size_t block = fewer(next, count - 8);                                                 \
            INDEPENDENT for (size_t lane = 0; lane < 8; lane++) {                                  \
                size_t i = block + lane;                                                           \
                __VA_ARGS__                                                                        \
            }                                                                                      \
        }                                                                                          \
    }

/* Through a signed integer, which every vector unit converts. */
static inline double unit_of(uint32_t word) {
    return (double)(int32_t)word * 0x1p-32 + 0.5;
}

#define KERNEL(name) portable_##name
#define TARGET
#include "base/kernel_bodies.h"
#undef KERNEL
#undef TARGET

#ifdef __x86_64__
#define KERNEL(name) avx2_##name
#define TARGET __attribute__((target("avx2")))
#include "base/kernel_bodies.h"
#endif

const Kernels *kernels_choose(bool portable) {
#ifdef __x86_64__
    if (!portable && __builtin_cpu_supports("avx2"))
        return &avx2_kernels;
#endif
    (void)portable;
    return &portable_kernels;
}
