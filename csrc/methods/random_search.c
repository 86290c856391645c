/* Uniform random points: the baseline for every other method. */
#include "methods/methods.h"

typedef struct {
    Method method;
    Run *run;
    size_t drawn;
} RandomSearch;

static size_t ask(Method *method, double *points) {
    RandomSearch *self = (RandomSearch *)method;
    for (size_t i = 0; i < method->capacity; i++)
        run_first_point(self->run, self->drawn + i, points + i * self->run->box.n);
    self->drawn += method->capacity;
    return method->capacity;
}

static bool tell(Method *method, const Answers *answers) {
    (void)method, (void)answers;
    return true;
}

static Method *create(Run *run, const cga_spec *spec) {
    RandomSearch *self = NEW(run, RandomSearch, 1);
    if (!self)
        return NULL;
    self->method = (Method){.ask = ask, .tell = tell, .capacity = spec_count(spec, "population")};
    self->run = run;
    KEEP(run, self->drawn);
    return &self->method;
}

const MethodKind random_kind = {.create = create};
