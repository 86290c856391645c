/* A stream is a strategy whose points leave one at a time, and come back in any order. */
#ifndef CGA_STREAM_H
#define CGA_STREAM_H

#include "strategies/strategy.h"

/* What a stream needs to be reminded of when a point comes back. Any value must be safe. */
typedef struct {
    size_t serial; /* of the batch, generation or episode */
    size_t row;
    double scale, rate; /* differential evolution's F and CR */
    double unfolded[];  /* the point as CMA-ES drew it */
} Note;

typedef struct Stream {
    /* Learns from what has come back, and writes the next point. Returns false, with no point, if
     * the episode is over. It is not called while the stream waits. */
    bool (*ask)(struct Stream *stream, double *point, Note *note);
    /* Takes one answer, which may belong to an earlier episode. */
    void (*tell)(struct Stream *stream, const Note *note, const Answers *answer);
} Stream;

#endif
