/* Between the problem's variables and the box that a method searches: fixed variables are left
 * out, and a stepped variable's range is half a step wider, so that rounding is even-handed. */
#ifndef CGA_SPACE_H
#define CGA_SPACE_H

#include "base/run.h"

typedef struct {
    double first, last, step, levels;
    double scale; /* a power of ten that makes `first` and `step` whole, or 0 */
} Grid;

typedef struct {
    double *fixed; /* a point that holds the fixed variables' values */
    Grid *grids;   /* one for each searched variable; a step of 0 for a continuous one */
    bool identity; /* methods can write the problem's points directly */
    bool discrete; /* some variable is stepped */
    double size;   /* the number of points that exist; infinite with a continuous variable */
} Space;

cga_status problem_check(const cga_problem *problem, cga_error *error);
/* Also fills in the run's box and starting points. */
void space_create(Space *space, Run *run, const cga_problem *problem);
void space_expand(const Space *space, const Run *run, const double *searched, double *x);
bool space_contains(const Space *space, const Run *run, const double *x);

#endif
