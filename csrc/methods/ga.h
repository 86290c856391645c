/* The generational genetic algorithm of Hayes (2000), for any genome. Other methods embed it. */
#ifndef CGA_GA_H
#define CGA_GA_H

#include "methods/methods.h"
#include "operators/population.h"
#include "operators/selection.h"
#include "operators/variation.h"

typedef struct {
    Method method;
    Run *run;
    Variation variation;
    Selector selector;
    Population population;
    size_t replace;
    size_t brood; /* children bred each generation: more than `replace` if they must be diverse */
    bool mate_by_distance;
    double penalty;
    bool takes_starts;   /* whether its first population begins with the user's points */
    bool reports_shares; /* whether the run's shares are those of its crossovers */
    size_t started;
    double *children; /* NULL for real genes, which are bred straight into the batch */
    double *spare_child;
    double *nearest; /* for diverse children: each one's distance to those already chosen */
    size_t *parents;
    size_t *made_by;
    Score *penalised;
} Ga;

void ga_create(Ga *ga, Run *run, const cga_spec *spec);
size_t ga_ask(Ga *ga, double *points);
void ga_tell(Ga *ga, const Answers *answers);
bool ga_member(const Ga *ga, size_t index, double *point, Score *score);
/* Puts a point in place of the worst organism. The genes must be able to hold it exactly. */
void ga_adopt(Ga *ga, const double *point, Score score);
/* For a GA on bits, after ga_ask has bred `batch`: makes the bits nearest to `point` the last
 * child, unless an organism has them already. */
void ga_try_nearest(Ga *ga, const double *point, double *batch);

/* The number of points in the batch that is being asked or told. */
static inline size_t ga_batch(const Ga *ga) {
    return ga->started ? ga->replace : ga->population.size;
}

#endif
