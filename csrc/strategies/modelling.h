/* Where and how much 'auto' models. A model costs a hundred times the other strategies' own time,
 * so it is for the budgets of slow objectives. The budget decides, and never the clock. */
#ifndef CGA_MODELLING_H
#define CGA_MODELLING_H

#include "strategies/trust_region.h"

/* Whether the search should begin with a trust region, and not with a sample of the box. This does
 * not depend on the number of responses or constraints, which may be unknown so far. */
bool modelling_opens(const Run *run);
/* The most evaluations that trust regions should have in this run. */
size_t modelling_allowance(const TrustRegion *region);
/* Whether the user's start shows some bounds to be far wider than the variable's scale. */
bool has_wide_bounds(const Run *run);
/* Writes a random start: about `distance` times each variable's scale from `near`, or with
 * distance 0 anywhere that is sensible. */
void modelling_start(Run *run, const double *near, double distance, double *start);

#endif
