#include "operators/population.h"

void population_create(Population *population, Run *run, const Genome *genome, size_t size) {
    *population = (Population){.run = run, .genome = genome, .size = size};
    population->genes = kept_reals(run, size, genome->genes.n);
    population->slots = NEW(run, size_t, 2 * size); /* the second halves hold children to merge */
    population->ranked = NEW(run, Score, 2 * size);
    population->keys = NEW(run, int64_t, size + 3);
    keep_indices(run, population->slots, size, size);
    keep_rows(run, population->ranked, size, sizeof(Score), NULL);
    population->order = NEW(run, size_t, size);
    population->sorting = NEW(run, SortItem, 2 * size);
    population->spare_slots = NEW(run, size_t, size);
    population->spare_scores = NEW(run, Score, size);
    for (size_t rank = 0; !run_failed(run) && rank < size; rank++)
        population->slots[rank] = rank;
}

void population_admit(Population *population, const double *genes, const Score *scores,
                      size_t count) {
    size_t length = population->genome->genes.n, survivors = population->size - count;
    size_t *order = population->order, *slots = population->slots;
    size_t *freed = population->spare_slots;
    Score *ranked = population->ranked;
    const Kernels *kernels = population->run->kernels;
    score_sort(kernels, scores, count, order, population->sorting);
    memcpy(freed, slots + survivors, count * sizeof *freed);
    if (genes != population->genes)
        kernels->scatter(population->genes, freed, genes, count, length);
    /* Merge from the worst end, in place and without branches, reading each key a step before it is
     * needed. Each list of keys follows one that is lower than any, which ends it. A child goes
     * behind a survivor that is its equal. */
    size_t size = population->size;
    int64_t *old_keys = population->keys + 1, *new_keys = old_keys + survivors + 1;
    old_keys[0] = new_keys[0] = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        size_t child = order[i];
        ranked[size + i] = scores[child];
        slots[size + i] = freed[child];
    }
    kernels->keys(ranked, survivors, old_keys + 1);
    kernels->keys(ranked + size, count, new_keys + 1);
    for (int64_t old_key = old_keys[survivors], new_key = new_keys[count]; count;) {
        int64_t next_old = (old_keys - 1)[survivors], next_new = new_keys[count - 1];
        size_t survivor = new_key < old_key, mask = 0 - survivor;
        size_t from = ((survivors & mask) | ((size + count) & ~mask)) - 1;
        old_key ^= (old_key ^ next_old) & (int64_t)mask;
        new_key = next_new ^ ((new_key ^ next_new) & (int64_t)mask);
        ranked[survivors + count - 1] = ranked[from];
        slots[survivors + count - 1] = slots[from];
        survivors -= survivor;
        count -= 1 - survivor;
    }
}

void population_set(Population *population, size_t rank, const double *genes, Score score) {
    memmove(organism(population, rank), genes, population->genome->genes.n * sizeof *genes);
    population->ranked[rank] = score;
}

void population_reorder(Population *population, const size_t *order) {
    for (size_t rank = 0; rank < population->size; rank++) {
        population->spare_slots[rank] = population->slots[order[rank]];
        population->spare_scores[rank] = population->ranked[order[rank]];
    }
    memcpy(population->slots, population->spare_slots, population->size * sizeof(size_t));
    memcpy(population->ranked, population->spare_scores, population->size * sizeof(Score));
}

void population_sort(Population *population) {
    score_sort(population->run->kernels, population->ranked, population->size, population->order,
               population->sorting);
    population_reorder(population, population->order);
}

const size_t *population_by_distance(Population *population, const double *genes) {
    for (size_t rank = 0; rank < population->size; rank++)
        population->spare_scores[rank] =
            (Score){genome_distance(population->genome, genes, organism(population, rank)), 0};
    score_sort(population->run->kernels, population->spare_scores, population->size,
               population->order, population->sorting);
    return population->order;
}

Score population_mean(const Population *population, size_t count) {
    while (count && score_failed(population->ranked[count - 1]))
        count--;
    Score mean = {0, 0};
    double share = 1 / (double)more(count, 1);
    for (size_t rank = 0; rank < count; rank++)
        mean.value += share * population->ranked[rank].value;
    for (size_t rank = 0; population->run->constraints && rank < count; rank++)
        mean.violation += share * population->ranked[rank].violation;
    return count ? mean : SCORE_FAILED;
}
