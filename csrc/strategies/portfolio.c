/* The method 'auto'. As the CRC report's crossovers compete for credit, so do whole strategies.
 *
 * Each strategy is owed a share of the evaluations: a prior, times its credit. Credit rises with an
 * episode that finds a new best point and falls with one that ends far from it. The strategy that
 * is furthest behind its share goes next, and one that is improving on the best is charged less. */
#include "strategies/portfolio.h"

#include "methods/methods.h"
#include "strategies/parallel_driver.h"
#include "strategies/sharing.h"

/* All of these are tuned. First the charges. */
#define LEAD_MEMORY 10     /* evaluations a variable for which a gain counts as leading */
#define OPENING_PATIENCE 2 /* times that, for the first local search */

/* What changes a prior */
#define RESPONSES_FACTOR 20  /* the model's, with responses */
#define ROUGH_FACTOR 0.15    /* the quasi-Newton search's, where differences are spoilt */
#define SEPARABLE_FACTOR 50  /* the coordinates', where the variables' effects add up */
#define CONTINUING_FACTOR 12 /* the coordinates' first episode, after a long run that is known */

/* When the quasi-Newton search takes over from the model */
#define MODEL_OPENING 3   /* times n + 1 evaluations, before quasi-Newton steps take over */
#define TRUSTED_OPENING 6 /* the same from the user's start */
#define NEWTON_BUDGET 18  /* times n + 1 evaluations that must be left */

typedef struct {
    const char *name;
    double prior;
    double delay;    /* evaluations a variable: slow strategies wait for the quick ones */
    double discount; /* on its evaluations while it improves on the best */
    Decay decay;
} Traits;

static const Traits traits[ARMS] = {
    [MODEL] = {"model", 0.15, 0, 100, {0.9, 0.1}},
    [NEWTON] = {"quasi-newton", 0.15, 9, 50, {0.98, 0.1}},
    [AXES] = {"coordinates", 0.06, 10, 5, {0.5, 0.003}},
    [CMA] = {"cmaes", 1, 10, 5, {0.8, 0.1}},
    [SHADE] = {"de", 0.3, 500, 5, {0.5, 0.1}},
    [CRC] = {"crc", 0.01, 500, 5, {0.5, 0.1}},
    [WALK] = {"annealing", 0.05, 10, 5, {0.5, 0.1}},
};

static bool is_local(size_t arm) {
    return arm == MODEL || arm == NEWTON;
}

static bool is_available(Portfolio *self, size_t arm) {
    if (arm != MODEL || !self->model)
        return self->strategies[arm];
    return !self->is_taking_over && score_has_value(commons_of(self)->best_score) &&
           archive_room(&commons_of(self)->run->archive) &&
           self->arms[MODEL].spent < modelling_allowance(self->model);
}

static bool are_differences_spoilt(Portfolio *self) {
    return commons_of(self)->noisy ||
           (self->newton && newton_sees_roughness(self->newton) && is_available(self, MODEL));
}

static double prior_factor(Portfolio *self, size_t arm) {
    const Commons *commons = commons_of(self);
    switch (arm) {
    case MODEL:
        return commons->run->goal.kind == CGA_GOAL_VALUE && !has_wide_bounds(commons->run)
                   ? local_factor(commons)
                   : RESPONSES_FACTOR;
    case NEWTON:
        return are_differences_spoilt(self) ? ROUGH_FACTOR : local_factor(commons);
    case AXES:
        if (commons->separable)
            return SEPARABLE_FACTOR;
        return is_continuing(self) && !self->arms[AXES].episodes ? CONTINUING_FACTOR : 1;
    case CMA:
        return cma_factor(commons);
    case SHADE:
        return shade_factor(commons);
    case WALK:
        return walk_factor(commons);
    default:
        return 1;
    }
}

static double standing_of(Portfolio *self, size_t arm) {
    const Arm *own = &self->arms[arm], *rival = &self->arms[CMA];
    if ((!is_local(arm) && arm != SHADE) || score_failed(own->record) || !rival->episodes)
        return 1;
    return standing_factor(commons_of(self), own->record, rival->record);
}

static double weight_of(Portfolio *self, size_t arm) {
    return traits[arm].prior * prior_factor(self, arm) * self->arms[arm].credit *
           standing_of(self, arm);
}

/* The evaluations that a strategy can expect from now on. */
static size_t allowance_of(Portfolio *self, size_t arm) {
    double total = 0;
    for (size_t other = 0; other < ARMS; other++)
        total += is_available(self, other) ? weight_of(self, other) : 0;
    double share = weight_of(self, arm) / total;
    return LEAST_ALLOWANCE + index_below(share * (double)commons_of(self)->horizon, UINT32_MAX);
}

/* A model makes the most of the first evaluations. But plain values tell it little of a narrow
 * valley, which differences find sooner, as long as the values are exact and none fail. */
static bool should_newton_take_over(Portfolio *self) {
    const Commons *commons = commons_of(self);
    const Run *run = commons->run;
    const Arm *model = &self->arms[MODEL], *newton = &self->arms[NEWTON];
    double unit = (double)commons->n + 1;
    return self->newton && !newton->spent && model->in_episode && !model->episodes &&
           (double)model->spent >= (run->given_starts ? TRUSTED_OPENING : MODEL_OPENING) * unit &&
           (double)commons->horizon >= NEWTON_BUDGET * unit && run->goal.kind == CGA_GOAL_VALUE &&
           !run->constraints && !commons->stepped && !commons->noisy && !has_wide_bounds(run) &&
           !self->has_seen_failure;
}

static Strategy *choose(Driver *driver) {
    Portfolio *self = (Portfolio *)driver;
    size_t next = CMA;
    if (should_newton_take_over(self)) {
        self->is_taking_over = true;
        self->arms[NEWTON].charged = 0;
    }
    for (size_t arm = ARMS; arm--;)
        if (self->arms[arm].charged <= self->arms[next].charged && is_available(self, arm))
            next = arm;
    self->current = next;
    driver->in_box = next == MODEL;
    if (!self->arms[next].in_episode)
        episode_begin(self, next, allowance_of(self, next));
    return self->strategies[next];
}

static void end_episode(Portfolio *self, size_t index) {
    Commons *commons = commons_of(self);
    Arm *arm = &self->arms[index];
    double trivial = trivial_gain(commons);
    double gap = gain_of(arm->best, commons->best_score);
    bool has_won = arm->gain > trivial && gap <= trivial;
    arm->credit = credit_after(arm->credit, has_won, traits[index].decay);
    if (!arm->is_refining && score_better(arm->best, arm->record))
        arm->record = arm->best;
    arm->in_episode = false;
    arm->episodes++;
    if (index == AXES)
        commons->separable = false; /* what that was worth has been had */
    if (has_won && !is_local(index))
        self->unpolished = true;
    if (!arm->is_refining || has_won)
        crc_operators_offer(self->crc, self->episode_bests + index * commons->n, arm->best);
}

static void charge(Portfolio *self, size_t index, size_t count, double gain) {
    Arm *arm = &self->arms[index];
    arm->spent += count;
    arm->gain += gain;
    if (gain > rounding_gain(commons_of(self)))
        arm->improved_at = arm->spent;
    size_t memory = LEAD_MEMORY * commons_of(self)->n + 2 * count;
    bool is_leading = arm->gain > 0 && arm->spent - arm->improved_at < memory;
    bool is_opening = !is_continuing(self) && !arm->episodes &&
                      arm->spent - arm->improved_at < OPENING_PATIENCE * memory &&
                      (index == MODEL || (index == NEWTON && !self->arms[MODEL].episodes));
    double discount = is_leading || is_opening ? traits[index].discount : 1;
    arm->charged += (double)count / (weight_of(self, index) * discount);
}

/* The model goes on if differences are of no use. Otherwise its episode ends with Newton's. */
static bool review_takeover(Portfolio *self, bool is_over) {
    bool is_rough = newton_sees_roughness(self->newton) || commons_of(self)->noisy;
    if (is_over && !is_rough)
        end_episode(self, MODEL);
    self->is_taking_over = !is_over && !is_rough;
    return is_over || is_rough;
}

static void report(Driver *driver, const Answers *answers, Score before) {
    Portfolio *self = (Portfolio *)driver;
    Commons *commons = commons_of(self);
    size_t index = self->current, n = commons->n;
    Arm *arm = &self->arms[index];
    for (size_t row = 0; row < answers->count; row++) {
        self->has_seen_failure |= score_failed(answers->scores[row]);
        if (score_better(answers->scores[row], arm->best)) {
            arm->best = answers->scores[row];
            copy_reals(self->episode_bests + index * n, answers->points + row * n, n);
        }
    }
    charge(self, index, answers->count, gain_of(before, commons->best_score));
    note_share(commons->run, index, answers->count);
    bool is_over = self->strategies[index]->tell(self->strategies[index], answers);
    if (index == NEWTON && self->is_taking_over)
        is_over = review_takeover(self, is_over);
    if (is_over)
        end_episode(self, index);
}

static bool restored(void *address) {
    Portfolio *self = address;
    return self->strategies[self->current];
}

static void create_strategies(Portfolio *self, Run *run) {
    Commons *commons = commons_of(self);
    size_t n = run->box.n;
    self->model = trust_region_create(commons, NULL, 1);
    self->newton = newton_create(commons);
    self->axes = axes_create(commons);
    self->cma = cma_create(commons, cma_largest_size(run), n > MOST_FULL_COVARIANCE);
    self->shade = shade_create(commons, shade_size_for(n, planned_budget(run)));
    self->crc = crc_operators_create(commons);
    self->walk = commons->stepped ? walk_create(commons) : NULL;
    void *strategies[ARMS] = {self->model, self->newton, self->axes, self->cma,
                              self->shade, self->crc,    self->walk};
    for (size_t arm = 0; arm < ARMS; arm++)
        self->strategies[arm] = strategies[arm];
    if (self->model)
        self->model->rival = &commons->best_score;
}

static Method *create(Run *run, const cga_spec *spec) {
    (void)spec;
    if (run->parallel)
        return parallel_auto_create(run);
    Portfolio *self = NEW(run, Portfolio, 1);
    if (!self)
        return NULL;
    size_t n = run->box.n, capacity = 0;
    self->driver = (Driver){.choose = choose, .report = report};
    driver_start(&self->driver, run);
    self->driver.opens_locally = modelling_opens(run);
    run->share_count = commons_of(self)->stepped ? ARMS : WALK;
    create_strategies(self, run);
    for (size_t arm = 0; arm < ARMS; arm++) {
        self->arms[arm].credit = 1;
        self->arms[arm].record = SCORE_FAILED;
        self->arms[arm].charged = traits[arm].delay * (double)n;
        run->share_names[arm] = traits[arm].name;
        if (self->strategies[arm])
            capacity = more(capacity, self->strategies[arm]->capacity);
    }
    self->current = CMA;
    self->start = NEW(run, double, n);
    keep_section(run, "portfolio", 1);
    self->episode_bests = kept_reals(run, ARMS, n);
    keep_indices(run, &self->current, 1, ARMS);
    KEEP(run, self->arms);
    KEEP(run, self->unpolished);
    KEEP(run, self->has_seen_failure);
    KEEP(run, self->is_taking_over);
    keep_check(run, restored, self);
    driver_finish(&self->driver, capacity);
    return &self->driver.method;
}

const MethodKind auto_kind = {.create = create, .reads_archive = true};
