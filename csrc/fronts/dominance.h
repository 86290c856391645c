/* Pareto dominance, with lower values better. */
#ifndef CGA_DOMINANCE_H
#define CGA_DOMINANCE_H

#include "cga.h"

/* Whether a is nowhere above b, and somewhere below it. */
static inline bool dominates(const double *a, const double *b, size_t count) {
    bool is_lower = false;
    for (size_t j = 0; j < count; j++) {
        if (a[j] > b[j])
            return false;
        is_lower |= a[j] < b[j];
    }
    return is_lower;
}

/* Refuses values that are not finite, and too many columns. */
cga_status values_check(const double *values, size_t count, size_t objectives, cga_error *error);

#endif
