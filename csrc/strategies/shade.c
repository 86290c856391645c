#include "strategies/shade.h"

enum { LAST_SIZE = 4 };
#define GREEDINESS 0.11 /* p in current-to-pbest */

size_t shade_size_for(size_t n, size_t allowance) {
    return more(fewer(fewer(18 * n, 1000), allowance / (60 + 8 * n)), 10);
}

void shade_begin(Shade *self, size_t size, size_t allowance, const double *member) {
    size_t n = self->commons->n;
    self->first_size = self->size = fewer(more(size, LAST_SIZE), self->strategy.capacity);
    self->allowance = allowance;
    self->spent = self->archived = self->slot = self->started = 0;
    for (size_t i = 0; i < SHADE_MEMORY; i++)
        self->scale_memory[i] = 0.5, self->rate_memory[i] = 0.7;
    for (size_t k = 0; k < self->size; k++) {
        unit_random(self->commons, self->members + k * n);
        self->scores[k] = SCORE_FAILED;
    }
    if (member)
        copy_reals(self->members, member, n);
}

static void draw_parameters(Shade *self, size_t k) {
    Random *random = &self->commons->run->random;
    size_t slot = random_below(random, SHADE_MEMORY);
    double normals[2], scale;
    do { /* the ratio of two normal numbers has Cauchy's distribution */
        random_normals(random, normals, 2);
        scale = clamp(self->scale_memory[slot], 0, 1) + 0.1 * normals[0] / normals[1];
    } while (!(scale > 0));
    self->scales[k] = lesser(scale, 1);
    self->rates[k] = clamp(self->rate_memory[slot] + 0.1 * random_normal(random), 0, 1);
}

static void make_trial(Shade *self, size_t k, double *trial) {
    Random *random = &self->commons->run->random;
    size_t n = self->commons->n, size = self->size;
    size_t elite = more((size_t)(GREEDINESS * (double)size + 0.5), 2);
    size_t a = (k + 1 + random_below(random, size - 1)) % size, b;
    do
        b = random_below(random, size + self->archived);
    while (b == k || b == a);
    const double *own = self->members + k * n, *first = self->members + a * n;
    const double *leader = self->members + self->order[random_below(random, elite)] * n;
    const double *second = b < size ? self->members + b * n : self->archive + (b - size) * n;
    draw_parameters(self, k);
    size_t forced = random_below(random, n);
    for (size_t i = 0; i < n; i++) {
        double u = own[i] + self->scales[k] * (leader[i] - own[i] + first[i] - second[i]);
        u = u < 0 ? own[i] / 2 : u > 1 ? (own[i] + 1) / 2 : u;
        trial[i] = random_chance(random, self->rates[k]) || i == forced ? u : own[i];
    }
}

static void rank(Shade *self) {
    score_sort(self->commons->run->kernels, self->scores, self->size, self->order, self->scratch);
}

static size_t ask(Strategy *strategy, double *points) {
    Shade *self = (Shade *)strategy;
    rank(self);
    if (!self->started)
        copy_reals(points, self->members, self->size * self->commons->n);
    for (size_t k = 0; self->started && k < self->size; k++)
        make_trial(self, k, points + k * self->commons->n);
    return self->size;
}

static void retire(Shade *self, const double *member) {
    size_t place = self->archived < self->size
                       ? self->archived++
                       : random_below(&self->commons->run->random, self->archived);
    copy_reals(self->archive + place * self->commons->n, member, self->commons->n);
}

/* Successful parameters enter the memory as Lehmer means, weighted by their gains. */
static void select_trials(Shade *self, const Answers *answers) {
    size_t n = self->commons->n;
    double scales[2] = {0}, rates[2] = {0};
    for (size_t k = 0; k < self->size; k++) {
        double gain = gain_of(self->scores[k], answers->scores[k]);
        if (score_better(self->scores[k], answers->scores[k]))
            continue;
        if (gain > 0 && gain < 1e300) {
            retire(self, self->members + k * n);
            scales[0] += gain * self->scales[k];
            scales[1] += gain * self->scales[k] * self->scales[k];
            rates[0] += gain * self->rates[k];
            rates[1] += gain * self->rates[k] * self->rates[k];
        }
        copy_reals(self->members + k * n, answers->points + k * n, n);
        self->scores[k] = answers->scores[k];
    }
    if (scales[0] > 0) {
        self->scale_memory[self->slot] = scales[1] / scales[0];
        self->rate_memory[self->slot] = rates[0] > 0 ? rates[1] / rates[0] : 0;
        self->slot = (self->slot + 1) % SHADE_MEMORY;
    }
}

static void shrink(Shade *self) {
    size_t n = self->commons->n;
    double left = 1 - (double)self->spent / (double)self->allowance;
    double planned = LAST_SIZE + left * ((double)self->first_size - LAST_SIZE) + 0.5;
    for (size_t size = more(index_below(planned, self->size + 1), LAST_SIZE); self->size > size;) {
        size_t worst = 0;
        for (size_t k = 1; k < self->size; k++)
            worst = score_better(self->scores[worst], self->scores[k]) ? k : worst;
        self->scores[worst] = self->scores[--self->size];
        memmove(self->members + worst * n, self->members + self->size * n, n * sizeof(double));
    }
    self->archived = fewer(self->archived, self->size);
}

static bool tell(Strategy *strategy, const Answers *answers) {
    Shade *self = (Shade *)strategy;
    const Commons *commons = self->commons;
    select_trials(self, answers);
    self->started = true;
    self->spent += self->size;
    shrink(self);
    rank(self);
    Score best = self->scores[self->order[0]], worst = self->scores[self->order[self->size - 1]];
    double range = gain_of(worst, best), gap = gain_of(best, commons->best_score);
    bool alike = (best.violation > 0) == (worst.violation > 0);
    bool is_level =
        alike && range <= greater(resolution_at(commons, best), 1e-3 * lesser(gap, 1e300));
    return self->spent >= self->allowance || (is_level && self->spent > 10 * self->first_size);
}

static bool restored(void *address) {
    return ((Shade *)address)->size >= LAST_SIZE;
}

Shade *shade_create(Commons *commons, size_t largest_size) {
    Run *run = commons->run;
    size_t n = commons->n, rows = largest_size;
    Shade *self = NEW(run, Shade, 1);
    if (!self)
        return NULL;
    self->strategy = (Strategy){ask, tell, rows};
    self->commons = commons;
    self->size = LAST_SIZE;
    self->members = new_reals(run, rows, n);
    self->archive = new_reals(run, rows, n);
    self->scores = kept_scores(run, rows);
    self->scales = kept_reals(run, rows, 1);
    self->rates = kept_reals(run, rows, 1);
    self->order = NEW(run, size_t, rows);
    self->scratch = NEW(run, SortItem, 2 * rows);
    keep_indices(run, &self->size, 1, rows + 1);
    keep_indices(run, &self->archived, 1, rows + 1);
    keep_indices(run, &self->slot, 1, SHADE_MEMORY);
    keep_rows(run, self->members, rows, n * sizeof(double), &self->size);
    keep_rows(run, self->archive, rows, n * sizeof(double), &self->archived);
    KEEP(run, self->first_size);
    KEEP(run, self->started);
    KEEP(run, self->spent);
    KEEP(run, self->allowance);
    KEEP(run, self->scale_memory);
    KEEP(run, self->rate_memory);
    keep_check(run, restored, self);
    return self;
}
