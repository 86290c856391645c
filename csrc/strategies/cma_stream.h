/* CMA-ES that always has a point to give. A generation is as large as the workers make it: it holds
 * the points that left before the first came back, and it ends without the slowest of them. */
#ifndef CGA_CMA_STREAM_H
#define CGA_CMA_STREAM_H

#include "strategies/cma.h"
#include "strategies/stream.h"

typedef struct {
    Stream stream;
    Cma *cma;
    size_t least_size;
    size_t serial, first_serial; /* of this generation, and of the episode's first */
    size_t cohort, returned;     /* of this generation's own points */
    size_t count;                /* of the answers that are gathered */
    double *unfolded;
    Score *scores;
} CmaStream;

CmaStream *cma_stream_create(Commons *commons, size_t least_size, bool diagonal);
void cma_stream_begin(CmaStream *stream, const double *mean, double sigma, size_t least_size);

#endif
