#include "strategies/crc_operators.h"

#include "strategies/driver.h"

/* Tuned. */
enum { POPULATION = 16 };
enum { PATIENCE = 10 }; /* generations without a gain that end an episode */
#define MUTATIONS_A_CHILD 0.5

static size_t ask(Strategy *strategy, double *points) {
    CrcOperators *self = (CrcOperators *)strategy;
    size_t count = ga_ask(&self->ga, self->points), n = self->commons->n;
    for (size_t row = 0; row < count; row++)
        to_unit(self->commons->run, self->points + row * n, points + row * n);
    return count;
}

static bool tell(Strategy *strategy, const Answers *answers) {
    CrcOperators *self = (CrcOperators *)strategy;
    Score before = self->ga.population.ranked[0];
    ga_tell(&self->ga, &(Answers){self->points, answers->scores, answers->constraints,
                                  answers->count, answers->entries});
    self->quiet = score_better(self->ga.population.ranked[0], before) ? 0 : self->quiet + 1;
    return self->quiet % PATIENCE == PATIENCE - 1;
}

void crc_operators_offer(CrcOperators *self, const double *point, Score score) {
    to_box(self->commons->run, point, self->ga.spare_child);
    if (score_better(score, self->ga.population.ranked[POPULATION - 1]))
        ga_adopt(&self->ga, self->ga.spare_child, score);
}

/* No evaluation is spent on a copy: every pair is crossed. */
static cga_status configure(Run *run) {
    cga_status status = cga_spec_create("method", "crc", &run->own_spec, &run->error);
    if (status)
        return status;
    cga_spec *spec = run->own_spec;
    cga_spec_set(spec, "population", POPULATION, NULL);
    cga_spec_set(spec_setting(spec, "crossover")->part, "probability", 1, NULL);
    return cga_spec_set(spec_setting(spec, "mutation")->part, "probability",
                        MUTATIONS_A_CHILD / (double)run->box.n, NULL);
}

CrcOperators *crc_operators_create(Commons *commons) {
    Run *run = commons->run;
    CrcOperators *self = NEW(run, CrcOperators, 1);
    if (!self || configure(run))
        return NULL;
    self->strategy = (Strategy){ask, tell, POPULATION};
    self->commons = commons;
    ga_create(&self->ga, run, run->own_spec);
    self->points = kept_reals(run, POPULATION, commons->n);
    KEEP(run, self->quiet);
    if (run_failed(run))
        return NULL;
    self->ga.started = true; /* with empty places, which offers fill */
    for (size_t rank = 0; rank < POPULATION; rank++) {
        box_random(&run->box, &run->random, organism(&self->ga.population, rank));
        self->ga.population.ranked[rank] = SCORE_FAILED;
    }
    return self;
}
