#include "strategies/shade_stream.h"

enum { LEAST_ROOM = 50, MOST_ROOM = 4096, MOST_NUMBERS = 2000000 }; /* for answers and members */

void shade_stream_begin(ShadeStream *self, size_t size, size_t allowance, const double *member) {
    shade_begin(self->shade, size, allowance, member);
    self->serial++;
    self->issued = 0;
    self->count = 0;
}

static bool ask(Stream *stream, double *point, Note *note) {
    ShadeStream *self = (ShadeStream *)stream;
    Shade *shade = self->shade;
    if (self->count >= shade->size) {
        Answers answers = {.points = self->points, .scores = self->scores, .count = self->count};
        self->count = 0;
        if (shade_learn(shade, self->trials, &answers))
            return false;
    }
    size_t n = shade->commons->n, member = self->issued % shade->size;
    ShadeTrial trial = {.member = member};
    if (shade->started)
        trial = shade_trial(shade, member, point);
    else if (self->issued < shade->size)
        copy_reals(point, shade->members + member * n, n);
    else
        unit_random(shade->commons, point);
    self->issued++;
    *note = (Note){self->serial, member, trial.scale, trial.rate};
    return true;
}

static void tell(Stream *stream, const Note *note, const Answers *answer) {
    ShadeStream *self = (ShadeStream *)stream;
    size_t n = self->shade->commons->n;
    if (note->serial != self->serial || self->count == self->shade->strategy.capacity)
        return;
    self->trials[self->count] = (ShadeTrial){note->row, note->scale, note->rate};
    copy_reals(self->points + self->count * n, answer->points, n);
    self->scores[self->count] = answer->scores[0];
    self->count++;
}

ShadeStream *shade_stream_create(Commons *commons, size_t least_size) {
    Run *run = commons->run;
    size_t n = commons->n;
    size_t rows = more(more(fewer(MOST_ROOM, MOST_NUMBERS / n), LEAST_ROOM), least_size);
    ShadeStream *self = NEW(run, ShadeStream, 1);
    if (!self)
        return NULL;
    self->stream = (Stream){ask, tell};
    keep_section(run, "shade stream", 1);
    self->shade = shade_create(commons, rows);
    self->trials = NEW(run, ShadeTrial, rows);
    self->points = new_reals(run, rows, n);
    self->scores = NEW(run, Score, rows);
    keep_indices(run, &self->count, 1, rows + 1);
    keep_rows(run, self->trials, rows, sizeof(ShadeTrial), &self->count);
    keep_rows(run, self->points, rows, n * sizeof(double), &self->count);
    keep_rows(run, self->scores, rows, sizeof(Score), &self->count);
    KEEP(run, self->serial);
    KEEP(run, self->issued);
    return self;
}
