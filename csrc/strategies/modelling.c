#include "strategies/modelling.h"

#include "strategies/driver.h"

#define MOST_WORK 2e10 /* multiplications in a run: some ten seconds */
#define VERY_WIDE 1e3  /* a range over the scale, at which searches of the whole box are lost */
#define WIDE_SPREAD 2  /* of fresh starts in wide bounds, over the variable's scale */

enum {
    SMALL_BUDGET = 5000,   /* up to this, every evaluation may be modelled */
    MOST_MODELLED = 3000,  /* of a larger budget, with responses or wide bounds */
    LEAST_MODELLED = 30,   /* times n + 1, whatever the work */
    BRIEFLY_MODELLED = 10, /* times n + 1, of a larger budget with plain values */
    FEW_VARIABLES = 12     /* with more, even that would show in the run's time */
};

static bool is_wide(const Run *run, size_t variable) {
    return run->given_starts && trust_region_scale(run, run->starts, variable) <
                                    run->box.upper[variable] - run->box.lower[variable];
}

bool has_wide_bounds(const Run *run) {
    for (size_t i = 0; i < run->box.n; i++)
        if (run->given_starts && run->box.upper[i] - run->box.lower[i] >
                                     VERY_WIDE * trust_region_scale(run, run->starts, i))
            return true;
    return false;
}

static bool is_worth_the_time(const Run *run) {
    return planned_budget(run) <= SMALL_BUDGET || run->goal.kind != CGA_GOAL_VALUE ||
           has_wide_bounds(run);
}

bool modelling_opens(const Run *run) {
    return trust_region_applies(run) && (is_worth_the_time(run) || run->box.n <= FEW_VARIABLES);
}

size_t modelling_allowance(const TrustRegion *region) {
    const Run *run = region->commons->run;
    size_t unit = run->box.n + 1;
    if (!is_worth_the_time(run))
        return run->box.n <= FEW_VARIABLES ? BRIEFLY_MODELLED * unit : 0;
    size_t most = planned_budget(run) <= SMALL_BUDGET ? SMALL_BUDGET : MOST_MODELLED;
    return more(index_below(MOST_WORK / trust_region_cost(region), most), LEAST_MODELLED * unit);
}

void modelling_start(Run *run, const double *near, double distance, double *start) {
    box_random(&run->box, &run->random, start);
    for (size_t i = 0; i < run->box.n; i++) {
        if (!distance && !is_wide(run, i))
            continue;
        const double *origin = distance ? near : run->starts;
        double spread = (distance ? distance : WIDE_SPREAD) * trust_region_scale(run, origin, i);
        double moved = origin[i] + greater(spread, run->step[i]) * random_normal(&run->random);
        start[i] = clamp(moved, run->box.lower[i], run->box.upper[i]);
    }
}
