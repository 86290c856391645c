/* Three populations (Hayes, 2000, section 3.1): a plain GA, the schemata that spread in it, and a
 * second GA that is ranked down for carrying them. */
#ifndef CGA_PARASITES_H
#define CGA_PARASITES_H

#include "methods/ga.h"

typedef struct {
    uint64_t defined, bits; /* one variable's bits; where `defined` is 0 the schema has a star */
} Schema;

typedef struct {
    Method method;
    Run *run;
    Ga first, third;
    size_t size, order, has_schemata;
    double strength;
    Schema *schemata; /* `size` for each variable */
    Schema *offspring;
    uint64_t *codes; /* one variable of each organism */
    size_t *hosts;   /* the fitness of one variable's schemata */
    double *loads;   /* by rank in the third population */
    Score *handicaps, *true_scores;
} Parasites;

/* Moves each organism of the third population down by `strength` times the population's size times
 * its load. The sorted scores stay where they are, for selections that read values. */
void parasites_rank_down(Parasites *self);

#endif
