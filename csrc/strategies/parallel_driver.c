#include "strategies/parallel_driver.h"

#include "strategies/modelling.h"

/* Tuned. */
enum { LEAST_SAMPLE = 4, MOST_SAMPLE = 128 }; /* answers that are studied */
enum { STARTS_PATIENCE = 4 }; /* times the sample, for a start that is slow to come back */
#define MIDDLE_SHARE 0.25     /* of the sample lies near the middle of the box, */
#define MIDDLE 0.3            /* within this share of each range */

#define FROM_SAMPLE SIZE_MAX
#define FROM_STARTS (SIZE_MAX - 1)

static size_t note_size(const Run *run) {
    return sizeof(Note) + run->box.n * sizeof(double);
}

static Note *note_of(ParallelDriver *self, size_t slot) {
    return (Note *)(self->notes + slot * note_size(self->driver.commons.run));
}

/* The sample goes on until half of the workers have answered, and the user's points are back. */
static bool has_sample(const ParallelDriver *self) {
    const Run *run = self->driver.commons.run;
    size_t wanted = more(more(run->parallel / 2, LEAST_SAMPLE), run->start_count);
    if (self->driver.sampled < run->start_count || !self->gathered)
        return false;
    if (self->starts_told < run->start_count && run->evaluations < STARTS_PATIENCE * wanted)
        return false;
    return self->gathered >= fewer(wanted, MOST_SAMPLE) ||
           run->evaluations >= more(wanted, self->driver.sample_size);
}

/* Returns the point's source. */
static size_t ask_sample(Driver *driver, double *point, double *x) {
    Run *run = driver->commons.run;
    size_t index = driver->sampled;
    driver->sampled++;
    if (index < run->start_count) {
        run_first_point(run, index, x);
        to_unit(run, x, point);
        return FROM_STARTS;
    }
    modelling_start(run, NULL, 0, x);
    to_unit(run, x, point);
    if (!run->start_count && random_chance(&run->random, MIDDLE_SHARE))
        for (size_t i = 0; i < run->box.n; i++)
            point[i] = 0.5 + MIDDLE * (point[i] - 0.5);
    to_box(run, point, x);
    return FROM_SAMPLE;
}

static void tell_sample(ParallelDriver *self, size_t source, const Answers *answer) {
    size_t n = self->driver.commons.n;
    Score score = answer->scores[0];
    self->starts_told += source == FROM_STARTS;
    if (source == FROM_STARTS && score_has_value(score) && score_better(score, self->start_score)) {
        self->start_score = score;
        self->start_entry = answer->entries[0];
    }
    if (score_failed(score) || self->gathered == MOST_SAMPLE)
        return;
    copy_reals(self->sample_points + self->gathered * n, answer->points, n);
    self->sample_scores[self->gathered] = score;
    self->gathered++;
}

static void ask_one(Method *method, size_t slot, double *x) {
    ParallelDriver *self = (ParallelDriver *)method;
    Driver *driver = &self->driver;
    Run *run = driver->commons.run;
    double *point = self->points + slot * run->box.n;
    self->slots_used = more(self->slots_used, slot + 1);
    if (!driver->is_running && has_sample(self))
        driver_study_sample(driver, &(Answers){.points = self->sample_points,
                                               .scores = self->sample_scores,
                                               .count = self->gathered});
    if (!driver->is_running) {
        self->sources[slot] = ask_sample(driver, point, x);
        return;
    }
    driver->commons.horizon = run->budget == SIZE_MAX ? more(planned_budget(run), run->evaluations)
                                                      : run->budget - run->evaluations;
    self->sources[slot] = self->ask(self, point, note_of(self, slot));
    if (driver->in_box) {
        copy_reals(x, point, run->box.n);
        to_unit(run, x, point);
    } else {
        to_box(run, point, x);
    }
}

static bool tell_one(Method *method, size_t slot, const Answers *in_box) {
    ParallelDriver *self = (ParallelDriver *)method;
    Driver *driver = &self->driver;
    Commons *commons = &driver->commons;
    Answers answer = *in_box;
    answer.points = self->points + slot * commons->n;
    Score score = answer.scores[0], before = commons->best_score;
    if (score_better(score, before)) {
        commons->best_score = score;
        commons->best_entry = answer.entries[0];
        copy_reals(commons->best, answer.points, commons->n);
    }
    size_t source = self->sources[slot];
    if (source == FROM_SAMPLE || source == FROM_STARTS)
        tell_sample(self, source, &answer);
    else
        self->tell(self, source, note_of(self, slot), &answer, before);
    driver->in_generation++;
    if (driver->in_generation < more(driver_generation_size(commons->run), commons->run->parallel))
        return false;
    driver->in_generation = 0;
    return true;
}

void parallel_driver_start(ParallelDriver *self, Run *run) {
    size_t n = run->box.n, slots = slots_of(run);
    driver_start(&self->driver, run);
    self->driver.commons.noisy = run->noisy;
    driver_finish(&self->driver, MOST_SAMPLE);
    self->driver.method.ask_one = ask_one;
    self->driver.method.tell_one = tell_one;
    self->sources = NEW(run, size_t, slots);
    self->points = new_reals(run, slots, n);
    self->notes = run_allocate(run, slots, note_size(run));
    self->sample_points = new_reals(run, MOST_SAMPLE, n);
    self->sample_scores = NEW(run, Score, MOST_SAMPLE);
    self->start_score = SCORE_FAILED;
    self->start_entry = NO_ENTRY;
    keep_section(run, "parallel driver", 1);
    KEEP(run, self->starts_told);
    KEEP(run, self->start_score);
    KEEP(run, self->start_entry);
    keep_indices(run, &self->slots_used, 1, slots + 1);
    keep_rows(run, self->sources, slots, sizeof(size_t), &self->slots_used);
    keep_rows(run, self->points, slots, n * sizeof(double), &self->slots_used);
    keep_rows(run, self->notes, slots, note_size(run), &self->slots_used);
    keep_indices(run, &self->gathered, 1, MOST_SAMPLE + 1);
    keep_rows(run, self->sample_points, MOST_SAMPLE, n * sizeof(double), &self->gathered);
    keep_rows(run, self->sample_scores, MOST_SAMPLE, sizeof(Score), &self->gathered);
}
