/* L-SHADE that always has a point to give. Trials challenge the members in turn, and selection
 * takes whichever have come back, once they are as many as the members. */
#ifndef CGA_SHADE_STREAM_H
#define CGA_SHADE_STREAM_H

#include "strategies/shade.h"
#include "strategies/stream.h"

typedef struct {
    Stream stream;
    Shade *shade;
    size_t serial, issued; /* of this episode */
    size_t count;          /* of the answers that are gathered */
    ShadeTrial *trials;
    double *points;
    Score *scores;
} ShadeStream;

ShadeStream *shade_stream_create(Commons *commons, size_t least_size);
/* The arguments are those of shade_begin. */
void shade_stream_begin(ShadeStream *stream, size_t size, size_t allowance, const double *member);

#endif
