/* The method 'auto'. As the CRC report's crossovers compete for credit, so do whole strategies.
 *
 * Each strategy is owed a share of the evaluations: a prior, times its credit. Credit rises with an
 * episode that finds a new best point and falls with one that ends far from it. The strategy that
 * is furthest behind its share goes next, and one that is improving on the best is charged less. */
#include "methods/methods.h"
#include "strategies/axes.h"
#include "strategies/cma.h"
#include "strategies/crc_operators.h"
#include "strategies/driver.h"
#include "strategies/newton.h"
#include "strategies/parallel_driver.h"
#include "strategies/shade.h"
#include "strategies/walk.h"

#define HOP_SHARE 0.25        /* of Newton's restarts begin near the best point */
#define POPULATION_GROWTH 2.5 /* from one run of CMA-ES to the next */
#define PEER_FACTOR 8         /* for fresh starts that do as well as CMA-ES */
#define OUTCLASSED_FACTOR 0.5 /* for those that do not */
#define WIN_CREDIT 2          /* the factor for a new best point */
#define MOST_CREDIT 8         /* so that no strategy is starved */
#define NEWTON_DISCOUNT 50    /* on its evaluations while it improves on the best */
#define DISCOUNT 5            /* the same for the others */

enum { NEWTON, AXES, CMA, SHADE, CRC, WALK, ARMS };

static const struct {
    const char *name;
    double delay; /* evaluations a variable: slow strategies wait for the quick ones */
    double kept_credit, least_credit; /* after an episode that has not won */
} traits[ARMS] = {
    [NEWTON] = {"quasi-newton", 0, 0.98, 0.1},
    [AXES] = {"coordinates", 10, 0.5, 0.003},
    [CMA] = {"cmaes", 10, 0.8, 0.1},
    [SHADE] = {"de", 500, 0.5, 0.1},
    [CRC] = {"crc", 500, 0.5, 0.1},
    [WALK] = {"annealing", 10, 0.5, 0.1},
};

typedef struct {
    size_t in_episode, episodes;
    size_t spent, improved_at; /* in evaluations of its own */
    size_t is_refining;        /* whether this episode began at the best point */
    double credit, charged;
    double gain;  /* on the best score, in this episode */
    Score best;   /* of this episode */
    Score record; /* the best of its episodes that owed nothing to the best point */
} Arm;

typedef struct {
    Driver driver;
    Newton *newton;
    Axes *axes;
    Cma *cma;
    Shade *shade;
    CrcOperators *crc;
    Walk *walk;
    Strategy *strategies[ARMS]; /* NULL where one does not apply */
    Arm arms[ARMS];
    double *episode_bests, *start;
    size_t current;
    size_t unpolished; /* whether another strategy has found the best since Newton's last look */
} Portfolio;

static Commons *commons_of(Portfolio *self) {
    return &self->driver.commons;
}

static double evaluations_per_variable(Portfolio *self) {
    return (double)planned_budget(commons_of(self)->run) / (double)commons_of(self)->n;
}

static double prior_of(Portfolio *self, size_t arm) {
    const Commons *commons = commons_of(self);
    double stepped = (double)commons->stepped / (double)commons->n;
    /* Differential evolution needs many evaluations before it pays. */
    double ample = clamp(evaluations_per_variable(self) / 5000, 0.01, 1);
    switch (arm) {
    case NEWTON:
        return commons->noisy ? 0.02 : 0.15 * (commons->run->constraints ? 3 : 1);
    case AXES:
        return commons->separable ? 3 : 0.06;
    case CMA:
        return 1 - 0.85 * stepped * stepped;
    case SHADE:
        return 0.3 * ample * (commons->stepped || commons->run->constraints ? 3 : 1);
    case CRC:
        return 0.01;
    default:
        return 0.05 + 2 * stepped * stepped;
    }
}

static void begin_newton(Portfolio *self, Arm *arm) {
    Commons *commons = commons_of(self);
    Random *random = &commons->run->random;
    arm->is_refining = self->unpolished;
    self->unpolished = false;
    copy_reals(self->start, commons->best, commons->n);
    bool is_fresh = arm->episodes && !arm->is_refining;
    if (is_fresh &&
        random_chance(random,
                      commons->stepped ? 0.7 : HOP_SHARE)) { /* hop to a neighbouring basin */
        double radius = 0.2 * exact_pow(0.1, random_uniform(random));
        arm->is_refining = true;
        for (size_t i = 0; i < commons->n; i++) {
            double width = commons->widths[i] * 0.8;
            self->start[i] = clamp(
                self->start[i] + greater(radius * !width, width) * random_normal(random), 0, 1);
        }
    } else if (is_fresh)
        unit_random(commons, self->start);
    newton_begin(self->newton, self->start);
}

static void begin_cma(Portfolio *self) {
    Commons *commons = commons_of(self);
    size_t n = commons->n, size = cma_standard_size(n), runs = self->arms[CMA].episodes;
    /* The population grows with each run, but no further than can converge in what is left. */
    double affordable = (double)commons->horizon / (60 + 12 * (double)n);
    double wanted = (double)size * clamp(evaluations_per_variable(self) / 500, 1, 4) *
                    exact_pow(POPULATION_GROWTH, (double)runs);
    size = more(index_below(lesser(wanted, affordable), 1u << 20), size);
    for (size_t i = 0; i < n; i++) { /* half-way from the best point to somewhere else */
        double anywhere = random_uniform(&commons->run->random);
        self->start[i] = (commons->best[i] + (runs ? anywhere : self->driver.centre[i])) / 2;
    }
    cma_begin(self->cma, self->start, runs ? 0.11 : 0.15, size);
}

static double trivial_gain(Portfolio *self) {
    Commons *commons = commons_of(self);
    return 1e3 * resolution_at(commons, commons->best_score) + 1e-9 * commons->spread;
}

/* Where fresh starts of another strategy end as low as those of CMA-ES, the landscape has no large
 * trend for CMA-ES to follow, and many cheap starts are the better bet. */
static double standing_of(Portfolio *self, size_t arm) {
    const Arm *own = &self->arms[arm], *rival = &self->arms[CMA];
    if ((arm != NEWTON && arm != SHADE) || score_failed(own->record) || !rival->episodes)
        return 1;
    return gain_of(own->record, rival->record) <= trivial_gain(self) ? PEER_FACTOR
                                                                     : OUTCLASSED_FACTOR;
}

static double weight_of(Portfolio *self, size_t arm) {
    return self->strategies[arm]
               ? prior_of(self, arm) * self->arms[arm].credit * standing_of(self, arm)
               : 0;
}

/* The evaluations that a strategy can expect from now on. */
static size_t allowance_of(Portfolio *self, size_t arm) {
    double total = 0;
    for (size_t other = 0; other < ARMS; other++)
        total += weight_of(self, other);
    return 50 +
           index_below((double)commons_of(self)->horizon * weight_of(self, arm) / total, 1u << 30);
}

static void begin(Portfolio *self, size_t index) {
    Commons *commons = commons_of(self);
    Arm *arm = &self->arms[index];
    size_t allowance = allowance_of(self, index);
    arm->is_refining = index == AXES || index == CRC;
    if (index == NEWTON)
        begin_newton(self, arm);
    else if (index == AXES)
        axes_begin(self->axes, commons->best, commons->best_score);
    else if (index == CMA)
        begin_cma(self);
    else if (index == SHADE)
        shade_begin(self->shade, shade_size_for(commons->n, allowance), allowance, NULL);
    else if (index == WALK)
        walk_begin(self->walk, commons->best, commons->best_score,
                   fewer(allowance, (10 * commons->n + 100) << fewer(2 * arm->episodes, 20)));
    arm->in_episode = true;
    arm->improved_at = arm->spent;
    arm->gain = 0;
    arm->best = SCORE_FAILED;
}

static Strategy *choose(Driver *driver) {
    Portfolio *self = (Portfolio *)driver;
    size_t next = CMA;
    for (size_t arm = ARMS; arm--;)
        if (self->strategies[arm] && self->arms[arm].charged <= self->arms[next].charged)
            next = arm;
    self->current = next;
    if (!self->arms[next].in_episode)
        begin(self, next);
    return self->strategies[next];
}

static void end_episode(Portfolio *self, size_t index) {
    Commons *commons = commons_of(self);
    Arm *arm = &self->arms[index];
    double trivial = trivial_gain(self);
    double gap = gain_of(arm->best, commons->best_score);
    bool has_won = arm->gain > trivial && gap <= trivial;
    arm->credit *= has_won ? WIN_CREDIT : traits[index].kept_credit;
    arm->credit = clamp(arm->credit, traits[index].least_credit, MOST_CREDIT);
    if (!arm->is_refining && score_better(arm->best, arm->record))
        arm->record = arm->best;
    arm->in_episode = false;
    arm->episodes++;
    if (index == AXES)
        commons->separable = false; /* what that was worth has been had */
    if (has_won && index != NEWTON)
        self->unpolished = true;
    if (!arm->is_refining || has_won)
        crc_operators_offer(self->crc, self->episode_bests + index * commons->n, arm->best);
}

static void update_shares(Portfolio *self, size_t count) {
    Run *run = commons_of(self)->run;
    double memory = greater(0.1 * (double)run->evaluations, 50), total = 0;
    run->shares[self->current] += (double)count / memory;
    for (size_t arm = 0; arm < run->share_count; arm++)
        total += run->shares[arm];
    for (size_t arm = 0; arm < run->share_count; arm++)
        run->shares[arm] /= total;
}

static void report(Driver *driver, const Answers *answers, Score before) {
    Portfolio *self = (Portfolio *)driver;
    Commons *commons = commons_of(self);
    size_t index = self->current, n = commons->n;
    Arm *arm = &self->arms[index];
    for (size_t row = 0; row < answers->count; row++)
        if (score_better(answers->scores[row], arm->best)) {
            arm->best = answers->scores[row];
            copy_reals(self->episode_bests + index * n, answers->points + row * n, n);
        }
    double gain = gain_of(before, commons->best_score);
    arm->spent += answers->count;
    arm->gain += gain;
    if (gain > 0)
        arm->improved_at = arm->spent;
    bool is_leading = arm->gain > 0 && arm->spent - arm->improved_at < 10 * n + 2 * answers->count;
    double weight = weight_of(self, index);
    if (is_leading || (index == NEWTON && !arm->episodes))
        weight = weight * (index == NEWTON ? NEWTON_DISCOUNT : DISCOUNT);
    arm->charged += (double)answers->count / weight;
    update_shares(self, answers->count);
    if (self->strategies[index]->tell(self->strategies[index], answers))
        end_episode(self, index);
}

static bool restored(void *address) {
    Portfolio *self = address;
    return self->strategies[self->current];
}

static Method *create(Run *run, const cga_spec *spec) {
    (void)spec;
    if (run->parallel)
        return parallel_auto_create(run);
    Portfolio *self = NEW(run, Portfolio, 1);
    if (!self)
        return NULL;
    Commons *commons = commons_of(self);
    size_t n = run->box.n, capacity = 0;
    self->driver = (Driver){.choose = choose, .report = report};
    driver_start(&self->driver, run);
    run->share_count = commons->stepped ? ARMS : WALK;
    self->newton = newton_create(commons);
    self->axes = axes_create(commons);
    self->cma = cma_create(commons, cma_largest_size(run), n > MOST_FULL_COVARIANCE);
    self->shade = shade_create(commons, shade_size_for(n, planned_budget(run)));
    self->crc = crc_operators_create(commons);
    self->walk = commons->stepped ? walk_create(commons) : NULL;
    void *strategies[ARMS] = {self->newton, self->axes, self->cma,
                              self->shade,  self->crc,  self->walk};
    for (size_t arm = 0; arm < ARMS; arm++) {
        self->strategies[arm] = strategies[arm];
        self->arms[arm].credit = 1;
        self->arms[arm].record = SCORE_FAILED;
        self->arms[arm].charged = traits[arm].delay * (double)n;
        run->share_names[arm] = traits[arm].name;
        capacity = strategies[arm] ? more(capacity, self->strategies[arm]->capacity) : capacity;
    }
    self->current = CMA;
    self->episode_bests = kept_reals(run, ARMS, n);
    self->start = NEW(run, double, n);
    keep_indices(run, &self->current, 1, ARMS);
    KEEP(run, self->arms);
    KEEP(run, self->unpolished);
    keep_check(run, restored, self);
    driver_finish(&self->driver, capacity);
    return &self->driver.method;
}

const MethodKind auto_kind = {.create = create, .reads_archive = true};
