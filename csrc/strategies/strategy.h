/* A strategy is a search that runs in episodes, as a rule in the unit cube. A portfolio of one
 * strategy or of several makes a method. */
#ifndef CGA_STRATEGY_H
#define CGA_STRATEGY_H

#include "base/method.h"

/* What strategies know together. */
typedef struct {
    Run *run;
    size_t n;
    double *widths; /* of one step of each variable in the unit cube, or 0 */
    size_t stepped; /* the number of variables that have steps */
    double *best;
    Score best_score;
    size_t best_entry; /* in the archive, or NO_ENTRY */
    double spread;     /* of the first sample's values */
    size_t single;     /* whether its values were all single-precision numbers */
    size_t noisy;      /* whether one point has given two values */
    size_t is_noise_tested;
    size_t separable; /* whether the variables' effects were seen to add up */
    size_t horizon;   /* the evaluations that are thought to be left */
} Commons;

typedef struct Strategy {
    size_t (*ask)(struct Strategy *strategy, double *points);
    /* Returns whether the episode is over. */
    bool (*tell)(struct Strategy *strategy, const Answers *answers);
    size_t capacity;
} Strategy;

/* How much better `now` is than `before`, in values or else in violations. */
static inline double gain_of(Score before, Score now) {
    if (!score_better(now, before))
        return 0;
    return before.violation > 0 ? before.violation - now.violation : before.value - now.value;
}

/* Differences below this are rounding. */
static inline double resolution_at(const Commons *commons, Score score) {
    return (commons->single ? 0x1p-24 : 0x1p-51) * fabs(score_level(score));
}

/* The middle of the step that holds this coordinate. */
static inline double step_centre(double u, double width) {
    return width ? (clamp(floor(u / width), 0, round(1 / width) - 1) + 0.5) * width : u;
}

static inline void unit_random(Commons *commons, double *point) {
    for (size_t i = 0; i < commons->n; i++)
        point[i] = random_uniform(&commons->run->random);
}

#endif
