/* A quasi-Newton search within bounds: BFGS with Powell's damping, which with constraints is
 * sequential quadratic programming (Powell, 1978). */
#ifndef CGA_NEWTON_H
#define CGA_NEWTON_H

#include "strategies/gradient.h"
#include "strategies/line_search.h"
#include "strategies/quadratic.h"

enum { NEWTON_MEMORY = 8 };

typedef struct {
    Strategy strategy;
    Commons *commons;
    Gradient gradient;
    Quadratic quadratic;
    LineSearch line;
    Site site, trial;
    size_t phase, iteration, knows_noise, has_moved;
    double *inverse;    /* of the Hessian, over the continuous variables */
    double *moved;      /* the last step */
    double *old_slopes; /* the Lagrangian's gradient before it */
    double *penalties;  /* for the line search; they follow the multipliers */
    double gains[NEWTON_MEMORY];
    double last_length, first_noise;
    double *lowest, *highest, *excess, *change, *response;
} Newton;

/* NULL if there is no continuous variable, or the matrices would be too large. */
Newton *newton_create(Commons *commons);
void newton_begin(Newton *newton, const double *start);

#endif
