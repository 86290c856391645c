/* The strategy 'model': episodes of the trust region on the run's own goal. It opens the search.
 * At the best point, and among steps, an episode goes on to search the lattice. It then polishes
 * the continuous variables with the steps held, and so in turn while either gains. */
#include "model/calibration.h"
#include "model/lattice.h"
#include "model/settling.h"
#include "strategies/local_start.h"

/* First radii, as shares of each scale. */
#define FIRST_RADIUS 0.25
#define LEAST_FIRST_RADIUS 1e-6
#define RESTART_RADIUS 0.2
#define POLISHING_RADIUS 0.05

enum { MOST_SPOILT_STEPS = 2 }; /* after which the lattice is the better guide */

#define FORGETFUL_SHARE 0.7 /* of fresh starts do not learn from earlier points */
#define INFORMED_FACTOR 20  /* on its prior, where it sees more than the other strategies */
/* When quasi-Newton steps may take over the opening. */
#define LEAST_OPENING 3 /* times n + 1 evaluations */
#define VALLEY_ELONGATION 1.7
#define OPENING_STEPS 8 /* in a parallel search, where the model goes on beside them */

/* The points in a round of a parallel search, over the workers and over n + 1. */
#define LEADING_WIDTH 0.5
#define TRAILING_WIDTH 0.15
#define LEAST_LEADING_WIDTH 1.5
#define LEAST_TRAILING_WIDTH 0.5
enum { WIDEST = 3 };
/* What such a round is worth in serial steps. Were each point one, a single round without a gain
 * would hand the opening to the survey. */
enum { STEPS_IN_ROUND = 3 };

/* A model costs a hundred times the other strategies' own time, so its points are limited. */
#define MOST_WORK 2e10   /* multiplications in a run: some ten seconds */
#define BRIEF_WORK 5e7   /* which any run can afford */
#define SLOW_BUDGET 3500 /* rounds; more suggest an objective that is quicker than the model */
#define MOST_MODELLED 3000
#define LEAST_MODELLED 30 /* times n + 1, whatever the work */
#define BRIEFLY_MODELLED 10

enum { CALIBRATING, STEPPING, ON_LATTICE, PHASES };

typedef struct {
    Strategy strategy;
    TrustRegion *region;
    Calibration calibration;
    Lattice lattice;
    Settling settling;
    size_t is_first, phase, has_polished;
    double *start, *scales;
} Model;

/* Whether it has responses to model, or is alone in knowing the variables' scales. */
static bool sees_more(const Commons *commons) {
    return commons->run->goal.kind != CGA_GOAL_VALUE || has_wide_bounds(commons);
}

/* Where other strategies do as well, the model's points fade as the budget grows. */
static double most_points(const Model *self) {
    const Commons *commons = self->strategy.commons;
    const Run *run = commons->run;
    double unit = (double)commons->n + 1, cost = trust_region_cost(self->region);
    double most = greater(lesser(MOST_WORK / cost, MOST_MODELLED), LEAST_MODELLED * unit);
    if (run->constraints || sees_more(commons))
        return most;
    double slowness = SLOW_BUDGET * (double)more(run->parallel, 1) / (double)commons->budget;
    return greater(most * lesser(slowness * slowness, 1),
                   lesser(BRIEF_WORK / cost, BRIEFLY_MODELLED * unit));
}

static bool can_go_on(const Model *self) {
    const Commons *commons = self->strategy.commons;
    return archive_room(&commons->run->archive) &&
           (double)more(self->strategy.arm->spent, commons->n + 1) < most_points(self);
}

static double suitability(const Strategy *strategy) {
    const Commons *commons = strategy->commons;
    if (commons->opening == NEWTON_OPENS || !score_has_value(commons->best_score) ||
        !can_go_on((const Model *)strategy))
        return 0;
    double factor = local_suitability(strategy);
    return factor && sees_more(commons) && RULE(informed_model) ? INFORMED_FACTOR : factor;
}

static Demand demand(const Strategy *strategy) {
    return strategy->arm->episodes || is_continuing(strategy->commons) ? WHEN_OTHERS_WAIT
                                                                       : AS_LEADER;
}

/* The user's start comes before a random point that happens to be better. */
static void begin_first(Model *self) {
    Commons *commons = self->strategy.commons;
    const Run *run = commons->run;
    size_t entry = commons->start_entry;
    copy_reals(self->start, commons->best_x, commons->n);
    commons->is_unpolished = false;
    double radius = FIRST_RADIUS;
    if (is_continuing(commons) && known_spread(commons))
        radius = clamp(2 * known_spread(commons), LEAST_FIRST_RADIUS, FIRST_RADIUS);
    if (entry < run->archive.count) {
        copy_reals(self->start, archive_point(run, entry), commons->n);
        scales_guess(commons, self->start);
    }
    trust_region_begin(self->region, self->start, commons->scales, radius);
    if (run->archive.known <= commons->n && RULE(calibration) &&
        calibration_begin(&self->calibration, entry, trust_region_reach(self->region, radius)))
        self->phase = CALIBRATING;
    settling_begin(&self->settling);
    commons->opening = MODEL_OPENS;
}

static void begin_region(Model *self, const double *start, double radius) {
    const Commons *commons = self->strategy.commons;
    for (size_t i = 0; i < commons->n; i++)
        self->scales[i] = scale_at(commons, start, i);
    trust_region_begin(self->region, start, self->scales, radius);
}

static void begin(Strategy *strategy, size_t allowance) {
    (void)allowance;
    Model *self = (Model *)strategy;
    Commons *commons = strategy->commons;
    self->phase = STEPPING;
    self->has_polished = false;
    commons->has_model = true;
    self->is_first = !strategy->arm->episodes;
    if (self->is_first) {
        begin_first(self);
        return;
    }
    local_start(strategy, false, self->start);
    begin_region(self, self->start, RESTART_RADIUS);
    if (!strategy->episode.is_refining && random_chance(&commons->run->random, FORGETFUL_SHARE) &&
        RULE(forgetful_restarts))
        trust_region_ignore_past(self->region);
}

static size_t width_of(const Strategy *strategy) {
    const Commons *commons = strategy->commons;
    double workers = (double)commons->run->parallel, unit = (double)commons->n + 1;
    bool leads = strategy->episode.leads;
    double least = (leads ? LEAST_LEADING_WIDTH : LEAST_TRAILING_WIDTH) * unit;
    double width = clamp(workers * (leads ? LEADING_WIDTH : TRAILING_WIDTH), least, WIDEST * unit);
    return (size_t)lesser(width, workers);
}

/* Returns false if there is nothing new to polish. */
static bool begin_polishing(Model *self) {
    const Commons *commons = self->strategy.commons;
    if (commons->stepped == commons->n || (self->has_polished && !self->lattice.has_moved))
        return false;
    begin_region(self, commons->best_x, POLISHING_RADIUS);
    trust_region_hold_steps(self->region);
    self->phase = STEPPING;
    self->has_polished = true;
    return true;
}

static size_t end_unasked(Model *self, Ending ending) {
    if (self->is_first)
        self->strategy.commons->opening = NOT_OPENING;
    self->strategy.episode.ending = ending;
    return 0;
}

static size_t ask(Strategy *strategy, double *points) {
    Model *self = (Model *)strategy;
    size_t count = 0, width = width_of(strategy);
    if (self->is_first && strategy->episode.spent &&
        strategy->commons->opening == NEWTON_HAS_OPENED)
        return end_unasked(self, ABANDONED);
    if (self->phase == CALIBRATING && !(count = calibration_ask(&self->calibration, points)))
        self->phase = STEPPING;
    if (self->phase == ON_LATTICE && !(count = lattice_ask(&self->lattice, width, points)) &&
        !begin_polishing(self))
        return end_unasked(self, CONVERGED);
    return count ? count : trust_region_ask(self->region, width, points);
}

/* The region begins again with the new scales, at the best of the start and the probes. */
static void tell_calibration(Model *self, const Answers *answers) {
    const Commons *commons = self->strategy.commons;
    const Run *run = commons->run;
    size_t best = self->calibration.origin;
    self->phase = calibration_tell(&self->calibration, answers) ? STEPPING : CALIBRATING;
    if (self->phase == CALIBRATING || best >= run->archive.count)
        return;
    for (size_t row = 0; row < answers->count; row++)
        if (answers->entries[row] != NO_ENTRY && score_has_value(answers->scores[row]) &&
            score_better(answers->scores[row], archive_score(run, best)))
            best = answers->entries[row];
    trust_region_begin(self->region, archive_point(run, best), commons->scales, FIRST_RADIUS);
}

/* Differences do better in a narrow valley. But while the region is round it smooths away ripples,
 * in the nearest of which they would be caught. */
static bool has_opened(const Model *self) {
    const Commons *commons = self->strategy.commons;
    const TrustRegion *region = self->region;
    if (commons->run->parallel)
        return region->steps >= OPENING_STEPS;
    if (self->phase != STEPPING ||
        (double)self->strategy.episode.spent < LEAST_OPENING * (double)(commons->n + 1))
        return false;
    return !RULE(smoothing_opening) ||
           frame_elongation(&region->model.frame, commons->scales) > VALLEY_ELONGATION;
}

static Ending tell_region(Model *self, const Answers *answers) {
    Commons *commons = self->strategy.commons;
    Ending ending = trust_region_tell(self->region, answers);
    size_t steps = commons->run->parallel ? fewer(answers->count, STEPS_IN_ROUND) : answers->count;
    if (self->is_first && !commons->stepped)
        commons->has_settled = settling_note(&self->settling, steps);
    bool is_coarse = self->region->spoilt_steps >= MOST_SPOILT_STEPS && !self->has_polished;
    if (!(ending || is_coarse) || !lattice_is_due(&self->lattice))
        return ending;
    lattice_begin(&self->lattice);
    self->phase = ON_LATTICE;
    return GOES_ON;
}

static Ending tell(Strategy *strategy, const Answers *answers) {
    Model *self = (Model *)strategy;
    Commons *commons = strategy->commons;
    Ending ending = GOES_ON;
    if (self->phase == CALIBRATING)
        tell_calibration(self, answers);
    else if (self->phase != ON_LATTICE)
        ending = tell_region(self, answers);
    else if (lattice_tell(&self->lattice, answers) && !begin_polishing(self))
        ending = ABANDONED;
    commons->has_model = can_go_on(self);
    if (!ending && !commons->has_model) {
        commons->is_unpolished |= !score_better(commons->best_score, strategy->episode.best);
        ending = ABANDONED;
    }
    if (self->is_first && ending)
        commons->opening = NOT_OPENING;
    else if (self->is_first && commons->opening == MODEL_OPENS && has_opened(self))
        commons->opening = MODEL_YIELDS;
    return ending;
}

static Strategy *create(Commons *commons) {
    Run *run = commons->run;
    size_t widest = run->parallel ? WIDEST * (commons->n + 1) : 1;
    TrustRegion *region = trust_region_create(commons, NULL, widest);
    Model *self = region ? NEW(run, Model, 1) : NULL;
    if (!self)
        return NULL;
    *self =
        (Model){.strategy = {.commons = commons, .capacity = region->capacity}, .region = region};
    region->has_rival = true;
    settling_create(&self->settling, region);
    calibration_create(&self->calibration, commons);
    lattice_create(&self->lattice, region);
    self->start = NEW(run, double, commons->n);
    self->scales = NEW(run, double, commons->n);
    KEEP(run, self->is_first);
    keep_indices(run, &self->phase, 1, PHASES);
    KEEP(run, self->has_polished);
    return &self->strategy;
}

const StrategyKind model_strategy = {.name = "model", .version = 2, .in_box = true, LOCAL_STRATEGY};
