#include "strategies/driver.h"

#define MIDDLE 0.3 /* of each range: where a local opening starts if the user has not said */

enum {
    GENERATION = 50, /* evaluations, at least */
    LARGEST_SAMPLE = 24,
    NOMINAL_BUDGET = 10000,     /* for each variable, of a run that has no budget */
    LEAST_CMA_GENERATIONS = 50, /* that the budget must allow the largest population */
    LEAST_CMA_ROOM = 50,
    MOST_CMA_ROOM = 2000,
    MOST_CMA_NUMBERS = 2000000 /* in one population */
};

size_t driver_generation_size(const Run *run) {
    return run->goal.kind == CGA_GOAL_VALUE ? GENERATION : fewer(GENERATION, run->box.n + 1);
}

size_t planned_budget(const Run *run) {
    return run->budget == SIZE_MAX ? NOMINAL_BUDGET * run->box.n : run->budget;
}

size_t cma_largest_size(const Run *run) {
    size_t affordable = planned_budget(run) / LEAST_CMA_GENERATIONS;
    size_t fitting = fewer(MOST_CMA_NUMBERS / run->box.n, MOST_CMA_ROOM);
    return more(fewer(affordable, fitting), LEAST_CMA_ROOM);
}

double known_spread(const Commons *commons) {
    const double least = 1e-9;
    const Run *run = commons->run;
    size_t n = commons->n, count = run->start_count - run->given_starts;
    double squares = 0;
    if (count <= n)
        return 0;
    for (size_t at = run->given_starts * n; at < run->start_count * n; at++) {
        size_t i = at % n;
        double unit =
            (run->starts[at] - run->box.lower[i]) / (run->box.upper[i] - run->box.lower[i]);
        squares += (unit - commons->best[i]) * (unit - commons->best[i]);
    }
    return greater(sqrt(squares / (double)(count * n)), least);
}

void to_unit(const Run *run, const double *x, double *point) {
    for (size_t i = 0; i < run->box.n; i++)
        point[i] =
            clamp((x[i] - run->box.lower[i]) / (run->box.upper[i] - run->box.lower[i]), 0, 1);
}

void to_box(const Run *run, const double *point, double *x) {
    const double *lower = run->box.lower, *upper = run->box.upper;
    for (size_t i = 0; i < run->box.n; i++) {
        double inside = clamp(lower[i] + point[i] * (upper[i] - lower[i]), lower[i], upper[i]);
        x[i] = point[i] >= 1 ? upper[i] : inside;
    }
}

/* A Latin hypercube, with the user's points in place of its first. */
static void ask_sample(Driver *self, double *points) {
    Run *run = self->commons.run;
    size_t n = run->box.n, size = self->sample_size;
    for (size_t i = 0; i < n; i++) {
        for (size_t row = 0; row < size; row++)
            self->order[row] = row;
        random_shuffle(&run->random, self->order, size);
        for (size_t row = 0; row < size; row++)
            self->points[row * n + i] =
                ((double)self->order[row] + random_uniform(&run->random)) / (double)size;
    }
    for (size_t row = 0; row < size; row++) {
        to_box(run, self->points + row * n, points + row * n);
        if (self->sampled < run->start_count) {
            run_first_point(run, self->sampled, points + row * n);
            to_unit(run, points + row * n, self->points + row * n);
        }
        self->sampled++;
    }
}

static size_t ask_starts(Driver *self, double *points) {
    Run *run = self->commons.run;
    size_t n = run->box.n;
    for (size_t row = 0; row < run->start_count; row++) {
        run_first_point(run, row, points + row * n);
        to_unit(run, points + row * n, self->points + row * n);
    }
    if (!run->start_count) {
        for (size_t i = 0; i < n; i++)
            self->points[i] = 0.5 + MIDDLE * (random_uniform(&run->random) - 0.5);
        to_box(run, self->points, points);
    }
    self->sampled = more(run->start_count, 1);
    return self->sampled;
}

/* The way to the cube and back can change the last bit, and the best point would be paid twice. */
static void place_in_box(const Driver *self, const double *point, double *x) {
    const Commons *commons = &self->commons;
    const Run *run = commons->run;
    if (commons->best_entry < run->archive.count &&
        !memcmp(point, commons->best, commons->n * sizeof *point))
        copy_reals(x, archive_point(run, commons->best_entry), commons->n);
    else
        to_box(run, point, x);
}

static size_t ask(Method *method, double *points) {
    Driver *self = (Driver *)method;
    const Run *run = self->commons.run;
    if (self->opens_locally && !self->sampled) {
        self->asked = ask_starts(self, points);
        return self->asked;
    }
    if (!self->is_running) {
        ask_sample(self, points);
        self->asked = self->sample_size;
        return self->asked;
    }
    self->commons.horizon = run->budget == SIZE_MAX ? more(planned_budget(run), run->evaluations)
                                                    : run->budget - run->evaluations;
    Strategy *strategy = self->choose(self);
    self->asked = strategy->ask(strategy, self->in_box ? points : self->points);
    for (size_t row = 0; row < self->asked; row++) {
        size_t offset = row * run->box.n;
        if (self->in_box)
            to_unit(run, points + offset, self->points + offset);
        else
            place_in_box(self, self->points + offset, points + offset);
    }
    return self->asked;
}

void driver_study_sample(Driver *self, const Answers *answers) {
    Commons *commons = &self->commons;
    size_t n = commons->n, valid = 0;
    double low = INFINITY, high = -INFINITY;
    commons->single = true;
    score_sort(commons->run->kernels, answers->scores, answers->count, self->order, self->scratch);
    while (valid < answers->count && !score_failed(answers->scores[self->order[valid]])) {
        double value = answers->scores[self->order[valid]].value;
        commons->single &= fabs(value) < 1e38 && (double)(float)value == value;
        valid++;
    }
    size_t half = fewer(valid / 2 + 1, valid);
    memset(self->centre, 0, n * sizeof *self->centre);
    for (size_t rank = 0; rank < half; rank++) {
        Score score = answers->scores[self->order[rank]];
        double value = score_has_value(score) ? score.value : score.violation;
        low = lesser(low, value);
        high = greater(high, value);
        commons->run->kernels->add_scaled(self->centre, 1 / (double)half,
                                          answers->points + self->order[rank] * n, n);
    }
    commons->spread = high > low ? high - low : fabs(low);
    self->is_running = valid > 0;
}

static void survey_archive(Driver *self) {
    const Run *run = self->commons.run;
    size_t count = fewer(run->archive.count, self->sample_size);
    if (count <= self->surveyed)
        return;
    for (size_t entry = 0; entry < count; entry++) {
        self->survey_scores[entry] = archive_score(run, entry);
        to_unit(run, archive_point(run, entry), self->survey_points + entry * run->box.n);
    }
    driver_study_sample(
        self,
        &(Answers){.points = self->survey_points, .scores = self->survey_scores, .count = count});
    self->is_running = true;
    self->surveyed = count;
}

static bool tell(Method *method, const Answers *in_box) {
    Driver *self = (Driver *)method;
    Commons *commons = &self->commons;
    Answers answers = *in_box;
    answers.points = self->points;
    Score before = commons->best_score;
    for (size_t row = 0; row < answers.count; row++)
        if (score_better(answers.scores[row], commons->best_score)) {
            commons->best_score = answers.scores[row];
            commons->best_entry = answers.entries[row];
            copy_reals(commons->best, answers.points + row * commons->n, commons->n);
        }
    if (!self->is_running) {
        driver_study_sample(self, &answers);
        return true;
    }
    if (self->opens_locally)
        survey_archive(self);
    self->report(self, &answers, before);
    self->in_generation += answers.count;
    if (self->in_generation < driver_generation_size(commons->run))
        return false;
    self->in_generation = 0;
    return true;
}

void driver_start(Driver *self, Run *run) {
    size_t n = run->box.n;
    Commons *commons = &self->commons;
    *commons = (Commons){.run = run, .n = n, .best_score = SCORE_FAILED, .best_entry = NO_ENTRY};
    commons->widths = NEW(run, double, n);
    commons->best = kept_reals(run, 1, n);
    for (size_t i = 0; !run_failed(run) && i < n; i++) {
        commons->widths[i] = run->step[i] / (run->box.upper[i] - run->box.lower[i]);
        commons->stepped += run->step[i] > 0;
    }
    KEEP(run, commons->best_score);
    KEEP(run, commons->best_entry);
    KEEP(run, commons->spread);
    KEEP(run, commons->single);
    KEEP(run, commons->noisy);
    KEEP(run, commons->is_noise_tested);
    KEEP(run, commons->separable);
    self->sample_size = more(fewer(2 * n + 2, LARGEST_SAMPLE), run->start_count);
    self->centre = kept_reals(run, 1, n);
}

void driver_finish(Driver *self, size_t capacity) {
    Run *run = self->commons.run;
    capacity = more(capacity, self->sample_size);
    self->method = (Method){.ask = ask, .tell = tell, .capacity = capacity};
    self->points = new_reals(run, capacity, run->box.n);
    self->order = NEW(run, size_t, capacity);
    self->scratch = NEW(run, SortItem, 2 * capacity);
    keep_indices(run, &self->asked, 1, capacity + 1);
    keep_rows(run, self->points, capacity, run->box.n * sizeof(double), &self->asked);
    self->survey_scores = NEW(run, Score, self->sample_size);
    self->survey_points = new_reals(run, self->sample_size, run->box.n);
    KEEP(run, self->opens_locally);
    KEEP(run, self->surveyed);
    KEEP(run, self->sampled);
    KEEP(run, self->is_running);
    KEEP(run, self->in_generation);
}
