/* A random walk that changes one or two variables at a time, and cools: simulated annealing
 * (Kirkpatrick, Gelatt and Vecchi, 1983). It is the search for stepped variables. The best move of
 * a batch is accepted with the probability min(1, exp(-loss / temperature)). */
#ifndef CGA_WALK_H
#define CGA_WALK_H

#include "strategies/strategy.h"

typedef struct {
    Strategy strategy;
    Commons *commons;
    double *point, *merits;
    Score score;
    double temperature;
    size_t spent, allowance;
} Walk;

Walk *walk_create(Commons *commons);
void walk_begin(Walk *walk, const double *start, Score score, size_t allowance);

#endif
