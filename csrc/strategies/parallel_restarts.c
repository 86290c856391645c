/* The methods 'cmaes' and 'de' with `parallel`: one stream, begun again whenever it ends. */
#include "strategies/cma_stream.h"
#include "strategies/parallel_driver.h"
#include "strategies/shade_stream.h"

enum { MOST_DOUBLINGS = 16 };
#define MEMBERS_A_WORKER 0.5 /* at least, in the first population of DE; tuned */

typedef struct {
    ParallelDriver parallel;
    CmaStream *cma;
    ShadeStream *shade;
    size_t size; /* of the population; for DE, 0 leaves it to the budget and the workers */
    double sigma;
    size_t episodes;
} Restarts;

/* The least population doubles with each restart (Auger and Hansen, 2005). */
static void begin_cma(Restarts *self) {
    Driver *driver = &self->parallel.driver;
    double *start = driver->centre;
    if (self->episodes)
        unit_random(&driver->commons, start);
    else if (driver->commons.run->start_count)
        start = driver->commons.best;
    cma_stream_begin(self->cma, start, self->sigma,
                     self->size << fewer(self->episodes, MOST_DOUBLINGS));
}

static void begin_shade(Restarts *self) {
    const Commons *commons = &self->parallel.driver.commons;
    size_t size = more(shade_size_for(commons->n, commons->horizon),
                       (size_t)(MEMBERS_A_WORKER * (double)commons->run->parallel));
    shade_stream_begin(self->shade, self->size ? self->size : size, commons->horizon,
                       self->episodes ? NULL : commons->best);
}

static Stream *stream_of(Restarts *self) {
    return self->cma ? &self->cma->stream : &self->shade->stream;
}

static size_t ask(ParallelDriver *driver, double *point, Note *note) {
    Restarts *self = (Restarts *)driver;
    Stream *stream = stream_of(self);
    while (!self->episodes || !stream->ask(stream, point, note)) {
        if (self->cma)
            begin_cma(self);
        else
            begin_shade(self);
        self->episodes++;
    }
    return 0;
}

static void tell(ParallelDriver *driver, size_t source, const Note *note, const Answers *answer,
                 Score before) {
    (void)source;
    (void)before;
    Stream *stream = stream_of((Restarts *)driver);
    stream->tell(stream, note, answer);
}

static Restarts *start(Run *run, size_t size) {
    Restarts *self = NEW(run, Restarts, 1);
    if (!self)
        return NULL;
    *self = (Restarts){.parallel = {.ask = ask, .tell = tell}, .size = size};
    parallel_driver_start(&self->parallel, run);
    KEEP(run, self->episodes);
    return self;
}

Method *parallel_cmaes_create(Run *run, size_t size, double sigma, bool diagonal) {
    Restarts *self = start(run, size);
    if (!self)
        return NULL;
    self->sigma = sigma;
    self->cma = cma_stream_create(&self->parallel.driver.commons, size, diagonal);
    return &self->parallel.driver.method;
}

Method *parallel_de_create(Run *run, size_t size) {
    Restarts *self = start(run, size);
    if (!self)
        return NULL;
    self->shade = shade_stream_create(&self->parallel.driver.commons, size);
    return &self->parallel.driver.method;
}
