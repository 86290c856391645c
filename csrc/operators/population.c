#include "operators/population.h"

void population_create(Population *population, Run *run, const Genome *genome, size_t size) {
    *population = (Population){.run = run, .genome = genome, .size = size};
    population->genes = kept_reals(run, size, genome->genes.n);
    population->slots = kept_indices(run, size, size);
    population->ranked = kept_scores(run, size);
    population->order = NEW(run, size_t, size);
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
    score_sort(population->run->kernels, scores, count, order, freed);
    memcpy(freed, slots + survivors, count * sizeof *freed);
    for (size_t child = 0; genes != population->genes && child < count; child++)
        copy_reals(population->genes + freed[child] * length, genes + child * length, length);
    /* Merge from the worst end, in place. A child goes behind a survivor that is its equal. */
    while (count && survivors) {
        size_t child = order[count - 1], rank = survivors + count - 1;
        bool survivor = score_key(scores[child]) < score_key(ranked[survivors - 1]);
        const Score *score = survivor ? &ranked[survivors - 1] : &scores[child];
        const size_t *slot = survivor ? &slots[survivors - 1] : &freed[child];
        ranked[rank] = *score;
        slots[rank] = *slot;
        survivors -= survivor;
        count -= !survivor;
    }
    while (count--) {
        ranked[count] = scores[order[count]];
        slots[count] = freed[order[count]];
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
               population->spare_slots);
    population_reorder(population, population->order);
}

const size_t *population_by_distance(Population *population, const double *genes) {
    for (size_t rank = 0; rank < population->size; rank++)
        population->spare_scores[rank] =
            (Score){genome_distance(population->genome, genes, organism(population, rank)), 0};
    score_sort(population->run->kernels, population->spare_scores, population->size,
               population->order, population->spare_slots);
    return population->order;
}

Score population_mean(const Population *population, size_t count) {
    while (count && score_failed(population->ranked[count - 1]))
        count--;
    Score mean = {0, 0};
    double share = 1 / (double)more(count, 1);
    for (size_t rank = 0; rank < count; rank++) {
        mean.value += share * population->ranked[rank].value;
        mean.violation += share * population->ranked[rank].violation;
    }
    return count ? mean : SCORE_FAILED;
}
