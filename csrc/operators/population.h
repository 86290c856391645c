/* Organisms in one block of memory, and their order. */
#ifndef CGA_POPULATION_H
#define CGA_POPULATION_H

#include "operators/genome.h"

typedef struct {
    Run *run;
    const Genome *genome;
    size_t size;
    double *genes;
    size_t *slots;               /* by rank, best first: the organism's row in `genes` */
    Score *ranked;               /* by rank */
    size_t *order, *spare_slots; /* scratch */
    Score *spare_scores;
    SortItem *sorting;
    int64_t *keys;
} Population;

void population_create(Population *population, Run *run, const Genome *genome, size_t size);

static inline double *organism(const Population *population, size_t rank) {
    return population->genes + population->slots[rank] * population->genome->genes.n;
}

/* Puts `count` children in place of the worst organisms. `genes` may be the population's own when
 * all are replaced for the first time. */
void population_admit(Population *population, const double *genes, const Score *scores,
                      size_t count);

/* Overwrites one organism. Ranks are stale until population_sort. */
void population_set(Population *population, size_t rank, const double *genes, Score score);
void population_sort(Population *population);
/* Puts the organism of rank order[i] at rank i. */
void population_reorder(Population *population, const size_t *order);

/* Ranks in order of their distance from `genes`, nearest first. It lasts until the next call. */
const size_t *population_by_distance(Population *population, const double *genes);

/* The mean of the first `count` scores that are not failures. */
Score population_mean(const Population *population, size_t count);

#endif
