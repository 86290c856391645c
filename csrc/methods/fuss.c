#include "methods/fuss.h"

#include "base/error.h"

/* What a run with no known end keeps at most. */
enum { OPEN_ENDED_ORGANISMS = 1 << 20, OPEN_ENDED_GENES = 1 << 26 };
enum { MOST_BINS = 64 }; /* of levels, when looking for the most crowded */

/* The levels F of the paper: from the lowest to the highest in the population, evenly spaced. */
typedef struct {
    double lowest, spacing, count;
} Levels;

/* Halved, so that no difference of two overflows. */
static double level_of(Score score) {
    return clamp(score_level(score), -0x1.fp1023, 0x1.fp1023) / 2;
}

static double level_at(const Fuss *self, size_t rank) {
    return self->tree.nodes[level_tree_slot(&self->tree, rank) + 1].level;
}

static Levels levels_of(const Fuss *self) {
    double lowest = level_at(self, 0), range = level_at(self, self->size - 1) - lowest;
    if (self->spacing > 0)
        return (Levels){lowest, self->spacing / 2,
                        lesser(round(2 * range / self->spacing) + 1, 0x1p50)};
    return (Levels){lowest, range / (double)more(self->size - 1, 1), (double)self->size};
}

static size_t random_between_ranks(Fuss *self, size_t first, size_t end) {
    return level_tree_slot(
        &self->tree, first + (end > first ? random_below(&self->run->random, end - first) : 0));
}

/* `place` counts levels from the lowest, and need not be whole. */
static size_t organism_nearest(Fuss *self, Levels levels, double place) {
    double level = level_tree_nearest(&self->tree, levels.lowest + place * levels.spacing);
    return random_between_ranks(self, level_tree_rank(&self->tree, level, false),
                                level_tree_rank(&self->tree, level, true));
}

/* The paper's fitness value, uniform over the levels and half a spacing beyond. */
static double random_place(Fuss *self, Levels levels) {
    return random_uniform(&self->run->random) * levels.count - 0.5;
}

/* Equations 1 and 2: given one level, another lies m levels off with probability
 * 1 / (2 ln|F| (m + 1)), and what is left over stays on the level. Distances are proposed with the
 * slightly larger ln((m + 1) / m) / ln|F|, and thinned. */
static double correlated_place(Fuss *self, Levels levels, double place) {
    Random *random = &self->run->random;
    double distance = floor(exact_pow(levels.count, random_uniform(random)));
    double other = place + (random_chance(random, 0.5) ? distance : -distance);
    bool kept = random_chance(random, 1 / ((distance + 1) * exact_log1p(1 / distance)));
    return kept && other >= 0 && other < levels.count ? other : place;
}

void fuss_select_pair(Fuss *self, size_t *first, size_t *second) {
    Levels levels = levels_of(self);
    double place = random_place(self, levels);
    if (!(self->variation.crossover_probability > 0)) { /* no mate is needed */
        *first = organism_nearest(self, levels, place);
        *second = *first;
        return;
    }
    double mate_place = place;
    if (self->pairs == PAIRS_INDEPENDENT)
        mate_place = random_place(self, levels);
    if (self->pairs == PAIRS_SCALE_INDEPENDENT) {
        place = floor(place + 0.5);
        mate_place = correlated_place(self, levels, place);
    }
    *first = organism_nearest(self, levels, place);
    *second = organism_nearest(self, levels, mate_place);
}

static void make_child(Fuss *self, double *child) {
    Variation *variation = &self->variation;
    size_t length = variation->genome.genes.n, first, second;
    fuss_select_pair(self, &first, &second);
    bool in_order = !score_better(self->scores[second], self->scores[first]);
    Family family = {self->genes + (in_order ? first : second) * length,
                     self->genes + (in_order ? second : first) * length,
                     in_order ? child : self->spare_child, in_order ? self->spare_child : child};
    if (!variation_cross(variation, &family) || !variation->exclusive)
        mutation_kind(variation)->mutate(variation, child, 1, 1);
}

static size_t batch_of(const Fuss *self) {
    return self->started ? fewer(self->batch, self->per_generation - self->born) : self->first_size;
}

static size_t ask(Method *method, double *points) {
    Fuss *self = (Fuss *)method;
    const Genome *genome = &self->variation.genome;
    for (size_t i = 0; i < batch_of(self); i++) {
        double *child = self->children + i * genome->genes.n, *point = points + i * genome->box.n;
        if (!self->started && i < self->run->start_count) {
            genome_start(genome, self->run, i, child, point);
            continue;
        }
        if (self->size)
            make_child(self, child);
        else
            genome_random(genome, &self->run->random, child);
        genome_decode(genome, child, point);
    }
    return batch_of(self);
}

/* Frees the slot of a random organism on the most crowded level, but never that of the best.
 * Levels that are many or continuous are taken in bins of equal width. */
static size_t make_room(Fuss *self) {
    Levels levels = levels_of(self);
    double bins = self->spacing > 0 ? levels.count : ceil(sqrt((double)self->size));
    bins = lesser(bins, MOST_BINS);
    size_t first = 0, crowded_first = 0, crowded_end = 0;
    for (double bin = 1; bin <= bins; bin++) {
        double edge = levels.lowest + (bin / bins * levels.count - 0.5) * levels.spacing;
        size_t end =
            bin < bins ? more(level_tree_rank(&self->tree, edge, true), first) : self->size;
        if (end - first >= crowded_end - crowded_first) {
            crowded_first = first;
            crowded_end = end;
        }
        first = end;
    }
    size_t slot = random_between_ranks(self, more(crowded_first, 1), crowded_end);
    level_tree_remove(&self->tree, slot);
    return slot;
}

/* Levels are violations until the first feasible point, and from then on values. */
static void admit(Fuss *self, const double *genes, Score score) {
    bool has_feasible = self->size && self->scores[0].violation == 0;
    if (score_failed(score) || (has_feasible && score.violation > 0))
        return;
    if (!has_feasible && score.violation == 0) {
        self->size = 0;
        self->tree.root = 0;
    }
    size_t length = self->variation.genome.genes.n;
    size_t slot = self->size;
    if (self->size < self->capacity)
        self->size++;
    else
        slot = make_room(self);
    copy_reals(self->genes + slot * length, genes, length);
    self->scores[slot] = score;
    level_tree_insert(&self->tree, slot, level_of(score));
}

static bool tell(Method *method, const Answers *answers) {
    Fuss *self = (Fuss *)method;
    size_t count = batch_of(self);
    for (size_t i = 0; i < count; i++)
        admit(self, self->children + i * self->variation.genome.genes.n, answers->scores[i]);
    self->born = self->started ? (self->born + count) % self->per_generation : 0;
    self->started = true;
    return self->born == 0;
}

static bool member(Method *method, size_t index, double *point, Score *score) {
    Fuss *self = (Fuss *)method;
    if (index >= self->size)
        return false;
    size_t slot = level_tree_slot(&self->tree, index);
    const Genome *genome = &self->variation.genome;
    genome_decode(genome, self->genes + slot * genome->genes.n, point);
    *score = self->scores[slot];
    return true;
}

static bool rebuild_tree(void *address) {
    Fuss *self = address;
    self->tree.root = 0;
    for (size_t slot = 0; slot < self->size; slot++)
        level_tree_insert(&self->tree, slot, level_of(self->scores[slot]));
    return true;
}

/* The pure model gets room for every organism that the run can make. */
static size_t capacity_of(const Fuss *self, const cga_spec *spec) {
    const Run *run = self->run;
    double births =
        (double)self->first_size + (double)run->generations * (double)self->per_generation;
    if (spec_count(spec, "capacity"))
        return spec_count(spec, "capacity");
    if (run->generations == SIZE_MAX && run->budget == SIZE_MAX) {
        size_t fitting = OPEN_ENDED_GENES / more(self->variation.genome.genes.n, 1);
        return more(fewer(OPEN_ENDED_ORGANISMS, fitting), 2);
    }
    return (size_t)clamp(lesser(births, (double)run->budget), 2, 4e9);
}

static Method *create(Run *run, const cga_spec *spec) {
    Fuss *self = NEW(run, Fuss, 1);
    if (!self)
        return NULL;
    self->run = run;
    self->pairs = (Pairs)spec_count(spec, "pairs");
    self->spacing = spec_number(spec, "spacing");
    self->first_size = spec_count(spec, "population");
    self->batch = spec_count(spec, "batch");
    self->per_generation = spec_count(spec, "children");
    self->method = (Method){.ask = ask,
                            .tell = tell,
                            .member = member,
                            .capacity = more(self->first_size, self->batch)};
    genome_create(&self->variation.genome, run, spec);
    variation_create(&self->variation, run, spec, false);
    size_t length = self->variation.genome.genes.n, capacity = capacity_of(self, spec);
    self->capacity = capacity;
    self->children = kept_reals(run, self->method.capacity, length);
    self->spare_child = NEW(run, double, length);
    self->genes = new_reals(run, capacity, length);
    self->scores = NEW(run, Score, capacity);
    level_tree_create(&self->tree, run, capacity);
    if (run->error.status == CGA_NO_MEMORY)
        error_set(&run->error, CGA_NO_MEMORY,
                  "%zu organisms do not fit in memory; give 'fuss' a smaller capacity", capacity);
    KEEP(run, self->started);
    keep_indices(run, &self->born, 1, self->per_generation);
    keep_indices(run, &self->size, 1, capacity + 1);
    keep_rows(run, self->genes, capacity, length * sizeof(double), &self->size);
    keep_rows(run, self->scores, capacity, sizeof(Score), &self->size);
    keep_check(run, rebuild_tree, self);
    return &self->method;
}

static cga_status check(const cga_spec *spec, cga_error *error) {
    const MutationKind *mutation = spec_part(spec, "mutation")->component->implementation;
    const CrossoverKind *crossover = spec_part(spec, "crossover")->component->implementation;
    if (mutation->reads_fitness || crossover->earns_credit)
        return error_set(error, CGA_INVALID,
                         "'fuss' cannot use the %s, which steers by the mean fitness that 'fuss' "
                         "keeps low on purpose; choose another",
                         mutation->reads_fitness ? "adaptive mutation" : "combined crossover");
    return variation_check(spec, error);
}

const MethodKind fuss_kind = {.create = create, .check = check};
