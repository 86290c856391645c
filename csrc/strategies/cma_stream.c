#include "strategies/cma_stream.h"

#define QUORUM 0.75 /* of a generation must be back before it ends; tuned */

enum { LEAST_ROOM = 50, MOST_ROOM = 2048, MOST_NUMBERS = 2000000 }; /* for a generation */

static void open_generation(CmaStream *self) {
    self->serial++;
    self->cohort = 0;
    self->returned = 0;
    self->count = 0;
}

void cma_stream_begin(CmaStream *self, const double *mean, double sigma, size_t least_size) {
    cma_begin(self->cma, mean, sigma, least_size);
    self->least_size = self->cma->size;
    open_generation(self);
    self->first_serial = self->serial;
}

static bool is_complete(const CmaStream *self) {
    return self->count == self->cma->strategy.capacity ||
           (self->count >= more(self->least_size, CMA_LEAST_SIZE) &&
            (double)self->returned >= QUORUM * (double)self->cohort);
}

static bool ask(Stream *stream, double *point, Note *note) {
    CmaStream *self = (CmaStream *)stream;
    if (is_complete(self)) {
        bool is_over = cma_learn(self->cma, self->unfolded, self->scores, self->count);
        open_generation(self);
        if (is_over)
            return false;
    }
    cma_draw(self->cma, note->unfolded, point);
    note->serial = self->serial;
    self->cohort += !self->returned;
    return true;
}

static void tell(Stream *stream, const Note *note, const Answers *answer) {
    CmaStream *self = (CmaStream *)stream;
    Cma *cma = self->cma;
    size_t n = cma->commons->n;
    if (note->serial < self->first_serial || self->count == cma->strategy.capacity)
        return;
    if (note->serial == self->serial)
        self->returned++;
    copy_reals(self->unfolded + self->count * n, note->unfolded, n);
    self->scores[self->count] = answer->scores[0];
    self->count++;
}

CmaStream *cma_stream_create(Commons *commons, size_t least_size, bool diagonal) {
    Run *run = commons->run;
    size_t n = commons->n;
    size_t rows = more(more(fewer(MOST_ROOM, MOST_NUMBERS / n), LEAST_ROOM), least_size);
    CmaStream *self = NEW(run, CmaStream, 1);
    if (!self)
        return NULL;
    self->stream = (Stream){ask, tell};
    keep_section(run, "cma stream", 1);
    self->cma = cma_create(commons, rows, diagonal);
    self->unfolded = new_reals(run, rows, n);
    self->scores = NEW(run, Score, rows);
    keep_indices(run, &self->count, 1, rows + 1);
    keep_rows(run, self->unfolded, rows, n * sizeof(double), &self->count);
    keep_rows(run, self->scores, rows, sizeof(Score), &self->count);
    KEEP(run, self->least_size);
    KEEP(run, self->serial);
    KEEP(run, self->first_serial);
    KEEP(run, self->cohort);
    KEEP(run, self->returned);
    return self;
}
