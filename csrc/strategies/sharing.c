#include "strategies/sharing.h"

#include "strategies/driver.h"

/* All of these are tuned. */
#define WIN_CREDIT 2          /* the factor for a new best point */
#define MOST_CREDIT 8         /* so that no strategy is starved */
#define TRIVIAL_ROUNDINGS 1e3 /* times the value's resolution */
#define TRIVIAL_SPREAD 1e-9   /* of the first values' spread */
#define CONSTRAINED_FACTOR 3  /* for local searches with constraints; for DE with steps too */
#define STEPPED_CMA_LOSS 0.85 /* of its prior, if all variables have steps */
#define STEPPED_WALK_GAIN 40  /* times its prior, likewise */
#define AMPLE_BUDGET 5000     /* evaluations a variable, below which DE's prior falls */
#define LEAST_AMPLENESS 0.01
#define PEER_FACTOR 8         /* for fresh starts that do as well as CMA-ES */
#define OUTCLASSED_FACTOR 0.5 /* for those that do not */
#define SHARE_MEMORY 0.1      /* of the evaluations so far, over which shares are reported */
#define LEAST_SHARE_MEMORY 50

double credit_after(double credit, bool has_won, Decay decay) {
    return clamp(credit * (has_won ? WIN_CREDIT : decay.kept), decay.least, MOST_CREDIT);
}

double rounding_gain(const Commons *commons) {
    return TRIVIAL_ROUNDINGS * resolution_at(commons, commons->best_score);
}

double trivial_gain(const Commons *commons) {
    return rounding_gain(commons) + TRIVIAL_SPREAD * commons->spread;
}

double budget_per_variable(const Commons *commons) {
    return (double)planned_budget(commons->run) / (double)commons->n;
}

static double stepped_share(const Commons *commons) {
    return (double)commons->stepped / (double)commons->n;
}

double local_factor(const Commons *commons) {
    return commons->run->constraints ? CONSTRAINED_FACTOR : 1;
}

double cma_factor(const Commons *commons) {
    return 1 - STEPPED_CMA_LOSS * stepped_share(commons) * stepped_share(commons);
}

double shade_factor(const Commons *commons) {
    double ampleness = clamp(budget_per_variable(commons) / AMPLE_BUDGET, LEAST_AMPLENESS, 1);
    return ampleness * (commons->stepped ? CONSTRAINED_FACTOR : local_factor(commons));
}

double walk_factor(const Commons *commons) {
    return 1 + STEPPED_WALK_GAIN * stepped_share(commons) * stepped_share(commons);
}

double standing_factor(const Commons *commons, Score record, Score cma_record) {
    return gain_of(record, cma_record) <= trivial_gain(commons) ? PEER_FACTOR : OUTCLASSED_FACTOR;
}

void note_share(Run *run, size_t strategy, size_t count) {
    double least = (double)(LEAST_SHARE_MEMORY + run->parallel), total = 0;
    double memory = greater(SHARE_MEMORY * (double)run->evaluations, least);
    run->shares[strategy] += (double)count / memory;
    for (size_t each = 0; each < run->share_count; each++)
        total += run->shares[each];
    for (size_t each = 0; each < run->share_count; each++)
        run->shares[each] /= total;
}
