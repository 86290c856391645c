/* Any strategy as a stream. It hands out a batch, and then waits for all of it. */
#ifndef CGA_BATCH_STREAM_H
#define CGA_BATCH_STREAM_H

#include "strategies/stream.h"

typedef struct {
    Stream stream;
    Run *run;
    Strategy *strategy;
    size_t count, issued, told; /* of the batch */
    size_t repeats;             /* its first rows that are evaluated even if the archive has them */
    double *points, *constraints;
    Score *scores;
    size_t *entries;
} BatchStream;

/* NULL if the strategy is. */
BatchStream *batch_stream_create(Run *run, Strategy *strategy);

static inline bool batch_is_leaving(const BatchStream *batch) {
    return batch->issued < batch->count;
}

static inline bool batch_is_waiting(const BatchStream *batch) {
    return !batch_is_leaving(batch) && batch->told < batch->count;
}

#endif
