/* A global search along every axis at once. Each axis keeps its samples, and is sampled next where
 * a parabola promises a gain, or else where beating the best would take the least curvature: STEP
 * (Langerman, Seront and Bersini, 1994), interleaved as by Posik and Baudis (2015).
 *
 * A parabola through two neighbouring samples, a distance d apart and y1 and y2 above the aim, that
 * just reaches the aim has the curvature ((sqrt(y1) + sqrt(y2)) / d)^2: the interval's difficulty.
 */
#ifndef CGA_AXES_H
#define CGA_AXES_H

#include "strategies/line_search.h"
#include "strategies/strategy.h"

typedef struct {
    Strategy strategy;
    Commons *commons;
    size_t depth;    /* the most samples of one axis */
    size_t width;    /* axes that are probed in one batch */
    Sample *samples; /* by position; values are relative to the base point */
    size_t *counts;
    size_t *probed, probe_count, next_axis;
    size_t phase, round, quiet, clashes, tested;
    double *base, *joined; /* `joined` has all the gains of a round at once */
    Score base_score, single_score;
    size_t single_axis; /* the best probe of the round */
    double expected, scale;
} Axes;

Axes *axes_create(Commons *commons);
void axes_begin(Axes *axes, const double *start, Score score);

#endif
