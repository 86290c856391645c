#include "strategies/batch_stream.h"

static bool ask(Stream *stream, double *point, Note *note) {
    BatchStream *self = (BatchStream *)stream;
    size_t n = self->run->box.n;
    if (!batch_is_leaving(self)) {
        Answers answers = {self->points, self->scores, self->constraints, self->count,
                           self->entries};
        bool is_over = self->count && self->strategy->tell(self->strategy, &answers);
        self->count = is_over ? 0 : self->strategy->ask(self->strategy, self->points);
        self->repeats = self->run->repeats;
        self->issued = 0;
        self->told = 0;
        if (is_over)
            return false;
    }
    copy_reals(point, self->points + self->issued * n, n);
    self->run->repeats = self->issued < self->repeats;
    note->row = self->issued;
    self->issued++;
    return true;
}

static void tell(Stream *stream, const Note *note, const Answers *answer) {
    BatchStream *self = (BatchStream *)stream;
    size_t m = self->run->constraints;
    if (note->row >= self->count)
        return;
    self->scores[note->row] = answer->scores[0];
    copy_reals(self->constraints + note->row * m, answer->constraints, m);
    self->entries[note->row] = answer->entries[0];
    self->told++;
}

BatchStream *batch_stream_create(Run *run, Strategy *strategy) {
    BatchStream *self = strategy ? NEW(run, BatchStream, 1) : NULL;
    if (!self)
        return NULL;
    size_t rows = strategy->capacity;
    *self = (BatchStream){.stream = {ask, tell}, .run = run, .strategy = strategy};
    self->points = new_reals(run, rows, run->box.n);
    self->constraints = new_reals(run, rows, run->constraints);
    self->scores = NEW(run, Score, rows);
    self->entries = NEW(run, size_t, rows);
    keep_indices(run, &self->count, 1, rows + 1);
    KEEP(run, self->issued);
    KEEP(run, self->told);
    KEEP(run, self->repeats);
    keep_rows(run, self->points, rows, run->box.n * sizeof(double), &self->count);
    keep_rows(run, self->constraints, rows, run->constraints * sizeof(double), &self->count);
    keep_rows(run, self->scores, rows, sizeof(Score), &self->count);
    keep_rows(run, self->entries, rows, sizeof(size_t), &self->count);
    return self;
}
