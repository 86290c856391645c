/* The methods 'cmaes' and 'de': one strategy, begun again whenever it ends. */
#include "methods/methods.h"
#include "strategies/cma.h"
#include "strategies/driver.h"
#include "strategies/parallel_driver.h"
#include "strategies/shade.h"

enum { SCREENED_ALLOWANCE = 300 }; /* trials a variable, as those that are rejected cost nothing */

typedef struct {
    Driver driver;
    const cga_spec *spec;
    Cma *cma;
    Shade *shade;
    size_t size, episodes, in_episode;
} Restarts;

static double first_sigma(Restarts *self) {
    double sigma = spec_number(self->spec, "sigma"), spread = known_spread(&self->driver.commons);
    return spread && !spec_setting(self->spec, "sigma")->given ? lesser(spread, sigma) : sigma;
}

/* The population doubles with each restart (Auger and Hansen, 2005). */
static void begin_cma(Restarts *self) {
    Commons *commons = &self->driver.commons;
    double *start = self->driver.centre;
    if (self->episodes)
        unit_random(commons, start);
    else if (commons->run->start_count)
        start = commons->best;
    double sigma = self->episodes ? spec_number(self->spec, "sigma") : first_sigma(self);
    cma_begin(self->cma, start, sigma, self->size << fewer(self->episodes, 16));
}

/* The first population has the best point and the best known points. */
static void begin_de(Restarts *self) {
    Commons *commons = &self->driver.commons;
    const Run *run = commons->run;
    size_t n = commons->n, allowance = commons->horizon;
    if (run->screen.count)
        allowance = more(allowance, SCREENED_ALLOWANCE * n);
    shade_begin(self->shade, self->size, allowance, self->episodes ? NULL : commons->best);
    size_t known = self->episodes ? 0 : run->start_count - run->given_starts;
    for (size_t k = 1; k < fewer(known, self->shade->size); k++)
        to_unit(run, run->starts + (run->given_starts + k) * n, self->shade->members + k * n);
}

static Strategy *strategy_of(Restarts *self) {
    return self->cma ? &self->cma->strategy : &self->shade->strategy;
}

static Strategy *choose(Driver *driver) {
    Restarts *self = (Restarts *)driver;
    if (!self->in_episode && self->cma)
        begin_cma(self);
    else if (!self->in_episode)
        begin_de(self);
    self->in_episode = true;
    return strategy_of(self);
}

static void report(Driver *driver, const Answers *answers, Score before) {
    (void)before;
    Restarts *self = (Restarts *)driver;
    self->in_episode = !strategy_of(self)->tell(strategy_of(self), answers);
    self->episodes += !self->in_episode;
}

static Restarts *start(Run *run, const cga_spec *spec, size_t size) {
    Restarts *self = NEW(run, Restarts, 1);
    if (!self)
        return NULL;
    *self = (Restarts){.driver = {.choose = choose, .report = report}, .spec = spec};
    self->size = size;
    driver_start(&self->driver, run);
    KEEP(run, self->episodes);
    KEEP(run, self->in_episode);
    return self;
}

static Method *finish(Run *run, Restarts *self) {
    if (run_failed(run))
        return NULL;
    driver_finish(&self->driver, strategy_of(self)->capacity);
    return &self->driver.method;
}

static Method *create_cmaes(Run *run, const cga_spec *spec) {
    enum { AUTOMATIC, FULL, DIAGONAL };
    size_t form = spec_count(spec, "covariance"), n = run->box.n;
    size_t given = spec_count(spec, "population"), size = given ? given : cma_standard_size(n);
    bool diagonal = form == AUTOMATIC ? n > MOST_FULL_COVARIANCE : form == DIAGONAL;
    if (run->parallel)
        return parallel_cmaes_create(run, size, spec_number(spec, "sigma"), diagonal);
    Restarts *self = start(run, spec, size);
    if (!self)
        return NULL;
    self->cma = cma_create(&self->driver.commons, more(size, cma_largest_size(run)), diagonal);
    return finish(run, self);
}

static Method *create_de(Run *run, const cga_spec *spec) {
    size_t given = spec_count(spec, "population");
    if (run->parallel)
        return parallel_de_create(run, given);
    Restarts *self =
        start(run, spec, given ? given : shade_size_for(run->box.n, planned_budget(run)));
    if (!self)
        return NULL;
    self->shade = shade_create(&self->driver.commons, self->size);
    return finish(run, self);
}

const MethodKind cmaes_kind = {.create = create_cmaes, .reads_archive = true};
const MethodKind de_kind = {.create = create_de, .reads_archive = true};
