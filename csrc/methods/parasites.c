#include "methods/parasites.h"

/* The chance that a new schema loses one defined bit. The report gives none. */
static const double SCHEMA_MUTATION = 0.2;

static bool inhabits(Schema schema, uint64_t code) {
    return ((code ^ schema.bits) & schema.defined) == 0;
}

static int order_of(Schema schema) {
    return __builtin_popcountll(schema.defined);
}

static void read_codes(Parasites *self, const Ga *ga, size_t offset, size_t bits) {
    for (size_t rank = 0; rank < self->size; rank++) {
        const double *genes = organism(&ga->population, rank) + offset;
        self->codes[rank] = 0;
        for (size_t bit = 0; bit < bits; bit++)
            self->codes[rank] |= (uint64_t)(genes[bit] > 0.5) << bit;
    }
}

static void count_hosts(Parasites *self, const Schema *schemata) {
    for (size_t i = 0; i < self->size; i++) {
        self->hosts[i] = 0;
        for (size_t rank = 0; rank < self->size; rank++)
            self->hosts[i] += inhabits(schemata[i], self->codes[rank]);
    }
}

/* Crossover lets the order of schemata drift, which the report names as a cause of failure, and a
 * schema of stars alone would win. So stars are added or filled from `code` to hold the order. */
static Schema with_order(Parasites *self, Schema schema, size_t bits, uint64_t code) {
    int wanted = (int)fewer(self->order, bits);
    schema.defined &= ((uint64_t)1 << bits) - 1;
    while (order_of(schema) != wanted) {
        uint64_t place = (uint64_t)1 << random_below(&self->run->random, bits);
        if (order_of(schema) > wanted)
            schema.defined &= ~place;
        else if (!(schema.defined & place))
            schema = (Schema){schema.defined | place, (schema.bits & ~place) | (code & place)};
    }
    return schema;
}

static Schema fitter_of_two(Parasites *self, const Schema *schemata) {
    size_t a = random_below(&self->run->random, self->size);
    size_t b = random_below(&self->run->random, self->size);
    return schemata[self->hosts[b] > self->hosts[a] ? b : a];
}

static void evolve_schemata(Parasites *self, Schema *schemata, size_t bits) {
    Random *random = &self->run->random;
    count_hosts(self, schemata);
    for (size_t i = 0; i < self->size; i++) {
        Schema a = fitter_of_two(self, schemata), b = fitter_of_two(self, schemata);
        uint64_t low = ((uint64_t)1 << random_below(random, bits)) - 1;
        Schema child = {(a.defined & low) | (b.defined & ~low), (a.bits & low) | (b.bits & ~low)};
        if (random_chance(random, SCHEMA_MUTATION))
            child.defined &= ~((uint64_t)1 << random_below(random, bits));
        self->offspring[i] = with_order(self, child, bits, self->codes[i]);
    }
    memcpy(schemata, self->offspring, self->size * sizeof *schemata);
    count_hosts(self, schemata);
}

/* An organism's load is the share of the parasites' total fitness that lives in it. */
static void infect(Parasites *self) {
    const Genome *genome = &self->first.variation.genome;
    double total = 0;
    memset(self->loads, 0, self->size * sizeof *self->loads);
    for (size_t i = 0, offset = 0; i < genome->box.n; i++) {
        Schema *schemata = self->schemata + i * self->size;
        read_codes(self, &self->first, offset, genome->bits[i]);
        for (size_t rank = 0; !self->has_schemata && rank < self->size; rank++)
            schemata[rank] = with_order(self, (Schema){0, 0}, genome->bits[i], self->codes[rank]);
        evolve_schemata(self, schemata, genome->bits[i]);
        read_codes(self, &self->third, offset, genome->bits[i]);
        for (size_t schema = 0; schema < self->size; schema++) {
            double fitness = (double)self->hosts[schema];
            total += fitness;
            for (size_t rank = 0; rank < self->size; rank++)
                self->loads[rank] += inhabits(schemata[schema], self->codes[rank]) ? fitness : 0;
        }
        offset += genome->bits[i];
    }
    for (size_t rank = 0; rank < self->size; rank++)
        self->loads[rank] /= greater(total, 1);
    self->has_schemata = true;
}

void parasites_rank_down(Parasites *self) {
    Population *third = &self->third.population;
    for (size_t rank = 0; rank < self->size; rank++) {
        double handicap = self->strength * (double)self->size * self->loads[rank];
        self->handicaps[rank] =
            score_failed(third->ranked[rank]) ? SCORE_FAILED : (Score){(double)rank + handicap, 0};
    }
    score_sort(self->run->kernels, self->handicaps, self->size, third->order, third->sorting);
    memcpy(self->handicaps, third->ranked, self->size * sizeof(Score));
    population_reorder(third, third->order);
    memcpy(self->true_scores, third->ranked, self->size * sizeof(Score));
    memcpy(third->ranked, self->handicaps, self->size * sizeof(Score));
}

static size_t ask(Method *method, double *points) {
    Parasites *self = (Parasites *)method;
    Population *third = &self->third.population;
    size_t count = ga_ask(&self->first, points);
    points += count * self->run->box.n;
    if (!self->third.started)
        return count + ga_ask(&self->third, points);
    infect(self);
    parasites_rank_down(self);
    count += ga_ask(&self->third, points);
    /* The order stays, so that children replace those who rank worst with their parasites. */
    memcpy(third->ranked, self->true_scores, self->size * sizeof(Score));
    return count;
}

static bool tell(Method *method, const Answers *answers) {
    Parasites *self = (Parasites *)method;
    size_t count = ga_batch(&self->first);
    Answers first = answers_slice(self->run, answers, 0, count);
    Answers third = answers_slice(self->run, answers, count, count);
    ga_tell(&self->first, &first);
    ga_tell(&self->third, &third);
    population_sort(&self->third.population);
    return true;
}

static bool member(Method *method, size_t index, double *point, Score *score) {
    Parasites *self = (Parasites *)method;
    return index < self->size ? ga_member(&self->first, index, point, score)
                              : ga_member(&self->third, index - self->size, point, score);
}

static Method *create(Run *run, const cga_spec *spec) {
    Parasites *self = NEW(run, Parasites, 1);
    if (!self)
        return NULL;
    ga_create(&self->first, run, spec_part(spec, "ga"));
    ga_create(&self->third, run, spec_part(spec, "ga"));
    size_t size = self->first.population.size;
    self->size = size;
    self->method = (Method){.ask = ask, .tell = tell, .member = member, .capacity = 2 * size};
    self->run = run;
    self->third.takes_starts = false;
    self->order = spec_count(spec, "order");
    self->strength = spec_number(spec, "strength");
    self->schemata = run_allocate(run, run->box.n, size * sizeof(Schema));
    self->offspring = NEW(run, Schema, size);
    self->codes = NEW(run, uint64_t, size);
    self->hosts = NEW(run, size_t, size);
    self->loads = NEW(run, double, size);
    self->handicaps = NEW(run, Score, size);
    self->true_scores = NEW(run, Score, size);
    keep_rows(run, self->schemata, run->box.n, size * sizeof(Schema), NULL);
    KEEP(run, self->has_schemata);
    return &self->method;
}

static cga_status check(const cga_spec *spec, cga_error *error) {
    return require_ga(spec, spec_part(spec, "ga"), CGA_GENES_BITS, error);
}

const MethodKind parasites_kind = {.create = create, .check = check};
