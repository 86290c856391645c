/* The header for a selection, crossover or mutation of your own.
 *
 * Define one or more of the three functions below in a C file, and name that file where an
 * operator is chosen. Return 0 for success; any other value stops the search with an error. Every
 * answer is checked. Draw random numbers with cga_uniform and keep nothing between calls, so that
 * a seed gives one result and a run can be resumed. */
#ifndef CGA_OPERATOR_H
#define CGA_OPERATOR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    size_t genes;                /* variables that are not fixed; bits in the binary GA */
    const double *lower, *upper; /* the bounds of each gene */
    uint64_t generation;         /* 0 while the first children are bred */
    double progress;             /* from 0 at the start of the run to 1 at its end */
    double (*uniform)(void *random);
    void *random;
    void *data; /* as given to cga_spec_set_function */
} cga_context;

/* A random number in [0, 1) from the run's own stream. */
static inline double cga_uniform(const cga_context *context) {
    return context->uniform(context->random);
}

/* Fills parents[0..count-1] with indices into values[0..size-1]. The values are sorted, best
 * first, and lower is better: they are negated when maximising, and failures are infinite.
 * Consecutive parents mate. */
int cga_select(const cga_context *context, const double *values, size_t size, size_t *parents,
               size_t count);

/* Makes two children. They start as copies of `better` and `worse`. */
int cga_crossover(const cga_context *context, const double *better, const double *worse,
                  double *first_child, double *second_child);

/* Changes one child in place. */
int cga_mutate(const cga_context *context, double *genes);

#ifdef __cplusplus
}
#endif
#endif
