/* What it takes to run strategies as a method: the first sample, the way between the unit cube and
 * the box, the shared best point, and generations of about equal cost. */
#ifndef CGA_DRIVER_H
#define CGA_DRIVER_H

#include "strategies/strategy.h"

enum { MOST_FULL_COVARIANCE = 200 }; /* variables */

typedef struct Driver {
    Method method;
    Commons commons;
    /* The strategy that gets the next batch, with its episode begun. */
    Strategy *(*choose)(struct Driver *driver);
    bool in_box; /* set by `choose` for a strategy that writes the box's coordinates */
    /* Tells it. `before` is the best score before this batch. */
    void (*report)(struct Driver *driver, const Answers *answers, Score before);
    size_t sample_size, sampled;
    /* If set, the first batch is just the starts, or a point near the middle. The archive's first
     * entries then stand in for the sample. */
    size_t opens_locally;
    size_t surveyed; /* how many of those have been studied */
    Score *survey_scores;
    double *survey_points;
    size_t is_running; /* whether a sample has given a value to start from */
    size_t asked, in_generation;
    double *points; /* the batch, in the unit cube */
    double *centre; /* of the better half of the first sample */
    size_t *order;
    SortItem *scratch;
} Driver;

/* Call driver_start, create the strategies, then call driver_finish with their largest batch. */
void driver_start(Driver *driver, Run *run);
void driver_finish(Driver *driver, size_t capacity);
/* The least evaluations between reports. A search on responses may be over in a few dozen. */
size_t driver_generation_size(const Run *run);
/* Sets the commons and the centre from answers in the unit cube, no more than the capacity. */
void driver_study_sample(Driver *driver, const Answers *answers);

/* The run's budget, or a nominal one if it has none. */
size_t planned_budget(const Run *run);
/* The largest population of CMA-ES that the budget and a modest memory allow. */
size_t cma_largest_size(const Run *run);
/* How far the best known points lie from the best point; 0 if they are too few to show it. */
double known_spread(const Commons *commons);
void to_unit(const Run *run, const double *x, double *point);
void to_box(const Run *run, const double *point, double *x);

#endif
