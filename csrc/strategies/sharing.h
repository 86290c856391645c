/* The rules by which `auto` shares its budget among strategies, with or without `parallel`.
 * A strategy's weight is its prior, times the factors here, times its credit. */
#ifndef CGA_SHARING_H
#define CGA_SHARING_H

#include "strategies/strategy.h"

enum { LEAST_ALLOWANCE = 50 }; /* evaluations that an episode may plan for */

/* What becomes of a strategy's credit after an episode that has not won. */
typedef struct {
    double kept, least;
} Decay;

double credit_after(double credit, bool has_won, Decay decay);

/* A gain up to the first may be rounding. One up to the second is no win. */
double rounding_gain(const Commons *commons);
double trivial_gain(const Commons *commons);

double budget_per_variable(const Commons *commons);

/* Factors on a strategy's prior, for the kind of problem. */
double local_factor(const Commons *commons);
double cma_factor(const Commons *commons);
double shade_factor(const Commons *commons);
double walk_factor(const Commons *commons);

/* Where fresh starts of a strategy end as low as those of CMA-ES, the landscape has no large trend
 * for CMA-ES to follow, and many cheap starts are the better bet. */
double standing_factor(const Commons *commons, Score record, Score cma_record);

/* Adds `count` evaluations of one strategy to the shares that the run reports. */
void note_share(Run *run, size_t strategy, size_t count);

#endif
