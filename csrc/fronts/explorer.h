/* Episodes of CMA-ES on weighted sums of the objectives. Each starts wide, and so can find a basin
 * that the members of the front are not in (as in HMO-CMA-ES; Loshchilov and Glasmachers, 2016). */
#ifndef CGA_EXPLORER_H
#define CGA_EXPLORER_H

#include "fronts/elite.h"
#include "strategies/cma.h"

typedef struct {
    Strategy strategy; /* in the box; one episode follows another by itself */
    Elite *elite;
    Cma *cma;
    size_t episodes, is_running;
    double weights[CGA_MAX_OBJECTIVES]; /* of the objectives in their own units */
    Score *scores;
    double *unit;
} Explorer;

Explorer *explorer_create(Commons *commons, Elite *elite);

#endif
