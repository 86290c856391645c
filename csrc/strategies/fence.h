/* A plane between the points near the centre that failed and those that did not. An objective often
 * fails in a whole region, and with the plane as a bound the steps slide along its edge. It is the
 * plane with the widest margin (Boser, Guyon and Vapnik, 1992):
 *
 *     minimise |w|^2 with w . z - b >= 1 at each failure, and <= -1 at each success.
 *
 * Failures that come by chance lie among the successes, and give no fence. */
#ifndef CGA_FENCE_H
#define CGA_FENCE_H

#include "strategies/quadratic.h"

typedef struct {
    size_t n, failures;
    bool stands;
    double boldness; /* doubles with each step that succeeds, or a misplaced fence would stay */
    double *normal, distance; /* steps keep to normal . z <= distance; the normal has length 1 */
    Quadratic quadratic;      /* in w and b */
    double *rows, *excess;
} Fence;

void fence_create(Fence *fence, Run *run, size_t most_points);
/* Leaves the centre, which is a success. */
void fence_clear(Fence *fence);
void fence_add(Fence *fence, const double *z, bool has_failed);
void fence_build(Fence *fence);
/* Takes the outcome of a step. */
void fence_learn(Fence *fence, bool has_failed);

#endif
