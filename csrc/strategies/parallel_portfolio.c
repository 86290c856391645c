/* The method 'auto' with `parallel`. Many episodes run at once, each in a lane of its own.
 *
 * Lanes belong to arms, and each arm is owed a share of the evaluations, as in portfolio.c. A free
 * worker goes to the arm that is furthest behind among those that have a point to give. CMA-ES
 * always has one, so no worker waits. A batch that has begun to leave goes out whole. */
#include "strategies/axes.h"
#include "strategies/batch_stream.h"
#include "strategies/cma_stream.h"
#include "strategies/fan.h"
#include "strategies/parallel_driver.h"
#include "strategies/shade_stream.h"
#include "strategies/walk.h"

/* All of these are tuned. First the priors: each arm's weight, where that of CMA-ES is 1. */
#define LEADER_PRIOR 10
#define SCOUT_PRIOR 0.1
#define AXES_PRIOR 0.04
#define SEPARABLE_PRIOR 3 /* of the axes, once their effects are seen to add up */
#define SHADE_PRIOR 0.1
#define WALK_PRIOR 0.05
#define STEPPED_WALK_PRIOR 2  /* more, where every variable has steps */
#define STEPPED_CMA_LOSS 0.85 /* likewise less */
#define NOISY_FACTOR 0.02     /* on the quasi-Newton arms */
#define CONSTRAINED_FACTOR 3  /* on scouts and DE; on DE also where there are steps */
#define AMPLE_BUDGET 5000     /* evaluations a variable, below which DE's prior is less */
#define SHADE_DELAY 500       /* evaluations a variable */

#define WIN_CREDIT 2          /* the factor for a new best point */
#define MOST_CREDIT 8         /* so that no arm is starved */
#define PEER_FACTOR 8         /* for fresh starts that do as well as CMA-ES */
#define OUTCLASSED_FACTOR 0.5 /* for those that do not */
#define DISCOUNT 5            /* on a lane's evaluations while it improves on the best */
#define RECENT_ROUNDS 2       /* it must have done so in these, */
#define RECENT_EVALUATIONS 10 /* or in this many more for each variable */
#define TRIVIAL_ROUNDING 1e3  /* a gain of this many times the rounding is no win, */
#define TRIVIAL_SPREAD 1e-9   /* nor is this share of the first values' spread */

#define LEADER_WIDTH 0.5 /* of the workers, in each of its rounds */
#define SCOUT_WIDTH 0.15
#define YOUNG_STEPS 40 /* for which a new leader keeps its arm, wherever the best point is */
#define HOP_SHARE 0.25 /* of scouts begin near the best point */
#define STEPPED_HOP_SHARE 0.7
#define LONGEST_HOP 0.2 /* a standard deviation, in the unit cube */
#define HOP_RANGE 0.1   /* the shortest over the longest */
#define STEPPED_HOP 0.8 /* steps */

#define WORKERS_A_CMA 30 /* for each variable; more workers run more populations at once */
#define FIRST_SIGMA 0.15
#define LATER_SIGMA 0.11
#define POPULATION_GROWTH 2.5 /* from one run of CMA-ES to the next */
#define MODEST_BUDGET 500     /* evaluations a variable; the first population grows with more, */
#define MOST_FIRST_GROWTH 4   /* up to this factor */
enum { CMA_GENERATIONS = 60, CMA_GENERATIONS_A_VARIABLE = 12 }; /* that it needs to converge */

enum { LEAST_ALLOWANCE = 50, FIRST_WALK = 100, FIRST_WALK_A_VARIABLE = 10 }; /* evaluations */
enum { WORKERS_A_WALK = 8 };
enum { MOST_MATRIX_NUMBERS = 100000 }; /* in the lanes of one kind, unless there is just one */

/* LEADER is the quasi-Newton episode at the best point, and SCOUT the others. */
enum { LEADER, SCOUT, AXES, CMA, SHADE, WALK, ARMS };
enum { MOST_FANS = 24, MOST_CMAS = 4, MOST_WALKS = 16 };
enum { MOST_LANES = MOST_FANS + MOST_CMAS + MOST_WALKS + 2, NONE = MOST_LANES };

static const struct {
    size_t share;                     /* its place in the run's shares */
    double kept_credit, least_credit; /* after an episode that has not won */
} traits[ARMS] = {
    [LEADER] = {0, 0.3, 0.003}, [SCOUT] = {0, 0.98, 0.1}, [AXES] = {1, 0.5, 0.003},
    [CMA] = {2, 0.8, 0.1},      [SHADE] = {3, 0.5, 0.1},  [WALK] = {4, 0.5, 0.1},
};
static const char *const share_names[] = {"quasi-newton", "coordinates", "cmaes", "de",
                                          "annealing"};

typedef struct {
    size_t episodes;
    double credit, charged;
    Score record; /* the best of its episodes that owed nothing to the best point */
} Arm;

typedef struct {
    size_t is_running;
    size_t is_refining;        /* whether it began at or near the best point */
    size_t is_polishing;       /* whether it began as the leader */
    size_t spent, improved_at; /* in evaluations of its own */
    size_t served_at;
    double gain; /* on the best score */
    Score best;
} Episode;

typedef struct {
    size_t kind; /* its arm; SCOUT for every fan */
    void *strategy;
    Stream *stream;
    BatchStream *batch; /* NULL for a stream that never waits */
    Episode episode;
} Lane;

typedef struct {
    ParallelDriver parallel;
    Arm arms[ARMS];
    Lane lanes[MOST_LANES];
    size_t lane_count, current, served;
    Score polished; /* the best score when a leader last began or ended */
    double *start;
} Portfolio;

static Commons *commons_of(Portfolio *self) {
    return &self->parallel.driver.commons;
}

static double evaluations_per_variable(Portfolio *self) {
    return (double)planned_budget(commons_of(self)->run) / (double)commons_of(self)->n;
}

static double trivial_gain(Portfolio *self) {
    Commons *commons = commons_of(self);
    return TRIVIAL_ROUNDING * resolution_at(commons, commons->best_score) +
           TRIVIAL_SPREAD * commons->spread;
}

static double prior_of(Portfolio *self, size_t arm) {
    const Commons *commons = commons_of(self);
    double stepped = (double)commons->stepped / (double)commons->n;
    double ample = clamp(evaluations_per_variable(self) / AMPLE_BUDGET, 0.01, 1);
    double smooth = commons->noisy ? NOISY_FACTOR : 1;
    switch (arm) {
    case LEADER:
        return LEADER_PRIOR * smooth;
    case SCOUT:
        return SCOUT_PRIOR * smooth * (commons->run->constraints ? CONSTRAINED_FACTOR : 1);
    case AXES:
        return commons->separable ? SEPARABLE_PRIOR : AXES_PRIOR;
    case CMA:
        return 1 - STEPPED_CMA_LOSS * stepped * stepped;
    case SHADE:
        return SHADE_PRIOR * ample *
               (commons->stepped || commons->run->constraints ? CONSTRAINED_FACTOR : 1);
    default:
        return WALK_PRIOR + STEPPED_WALK_PRIOR * stepped * stepped;
    }
}

/* Where fresh starts of another strategy end as low as those of CMA-ES, the landscape has no large
 * trend for CMA-ES to follow, and many cheap starts are the better bet. */
static double standing_of(Portfolio *self, size_t arm) {
    const Arm *own = &self->arms[arm], *rival = &self->arms[CMA];
    if ((arm != SCOUT && arm != SHADE) || score_failed(own->record) || score_failed(rival->record))
        return 1;
    return gain_of(own->record, rival->record) <= trivial_gain(self) ? PEER_FACTOR
                                                                     : OUTCLASSED_FACTOR;
}

static double weight_of(Portfolio *self, size_t arm) {
    return prior_of(self, arm) * self->arms[arm].credit * standing_of(self, arm);
}

/* The evaluations that an arm can expect from now on, beside CMA-ES. */
static size_t allowance_of(Portfolio *self, size_t arm) {
    double share = weight_of(self, arm) /
                   (weight_of(self, arm) + weight_of(self, CMA) + weight_of(self, SCOUT));
    return LEAST_ALLOWANCE + index_below((double)commons_of(self)->horizon * share, 1u << 30);
}

static size_t arm_of(const Lane *lane) {
    if (lane->kind != SCOUT || !lane->episode.is_running)
        return lane->kind;
    const Fan *fan = lane->strategy;
    bool is_young = lane->episode.is_polishing && fan->iteration < YOUNG_STEPS;
    return is_young || fan_is_leading(fan) ? LEADER : SCOUT;
}

static void begin_fan(Portfolio *self, Lane *lane, size_t arm) {
    Commons *commons = commons_of(self);
    Random *random = &commons->run->random;
    copy_reals(self->start, commons->best, commons->n);
    lane->episode.is_polishing = arm == LEADER;
    if (arm == LEADER) {
        lane->episode.is_refining = self->arms[LEADER].episodes > 0;
        self->polished = commons->best_score;
    } else if (random_chance(random, commons->stepped ? STEPPED_HOP_SHARE : HOP_SHARE)) {
        double radius = LONGEST_HOP * exact_pow(HOP_RANGE, random_uniform(random));
        lane->episode.is_refining = true;
        for (size_t i = 0; i < commons->n; i++) {
            double deviation = commons->widths[i] ? STEPPED_HOP * commons->widths[i] : radius;
            self->start[i] = clamp(self->start[i] + deviation * random_normal(random), 0, 1);
        }
    } else {
        unit_random(commons, self->start);
    }
    fan_begin(lane->strategy, self->start, arm == LEADER);
}

static void begin_cma(Portfolio *self, Lane *lane) {
    Commons *commons = commons_of(self);
    size_t n = commons->n, size = cma_standard_size(n), runs = self->arms[CMA].episodes;
    /* The population grows with each run, but no further than can converge in what is left. */
    double affordable =
        (double)commons->horizon / (double)(CMA_GENERATIONS + CMA_GENERATIONS_A_VARIABLE * n);
    double wanted = (double)size *
                    clamp(evaluations_per_variable(self) / MODEST_BUDGET, 1, MOST_FIRST_GROWTH) *
                    exact_pow(POPULATION_GROWTH, (double)runs);
    size = more(index_below(lesser(wanted, affordable), 1u << 20), size);
    for (size_t i = 0; i < n; i++) { /* half-way from the best point to somewhere else */
        double anywhere = random_uniform(&commons->run->random);
        self->start[i] =
            (commons->best[i] + (runs ? anywhere : self->parallel.driver.centre[i])) / 2;
    }
    cma_stream_begin(lane->strategy, self->start, runs ? LATER_SIGMA : FIRST_SIGMA, size);
}

/* Each walk is twice as long as the last, as far as those that run at once can afford. */
static void begin_walk(Portfolio *self, Lane *lane, size_t allowance) {
    const Commons *commons = commons_of(self);
    size_t wanted = (FIRST_WALK + FIRST_WALK_A_VARIABLE * commons->n)
                    << fewer(self->arms[WALK].episodes, 20);
    size_t at_once = 1 + commons->run->parallel / WORKERS_A_WALK;
    walk_begin(lane->strategy, commons->best, commons->best_score,
               fewer(wanted, allowance / at_once + 1));
}

static void begin(Portfolio *self, Lane *lane, size_t arm) {
    Commons *commons = commons_of(self);
    size_t allowance = allowance_of(self, arm);
    lane->episode = (Episode){.is_running = true, .best = SCORE_FAILED};
    if (lane->kind == SCOUT)
        begin_fan(self, lane, arm);
    else if (arm == AXES)
        axes_begin(lane->strategy, commons->best, commons->best_score);
    else if (arm == CMA)
        begin_cma(self, lane);
    else if (arm == SHADE)
        shade_stream_begin(lane->strategy, shade_size_for(commons->n, allowance), allowance, NULL);
    else
        begin_walk(self, lane, allowance);
    self->arms[arm].episodes++;
}

static void end_episode(Portfolio *self, Lane *lane) {
    Commons *commons = commons_of(self);
    Episode *episode = &lane->episode;
    size_t index = episode->is_polishing ? LEADER : lane->kind;
    Arm *arm = &self->arms[index];
    double trivial = trivial_gain(self);
    bool is_best = gain_of(episode->best, commons->best_score) <= trivial;
    bool has_won = is_best && episode->gain > trivial;
    arm->credit *= has_won ? WIN_CREDIT : traits[index].kept_credit;
    arm->credit = clamp(arm->credit, traits[index].least_credit, MOST_CREDIT);
    if (!episode->is_refining && score_better(episode->best, self->arms[lane->kind].record))
        self->arms[lane->kind].record = episode->best;
    if (index == AXES)
        commons->separable = false; /* what that was worth has been had */
    if (lane->kind == SCOUT && is_best)
        self->polished = commons->best_score;
    episode->is_running = false;
}

/* For each arm, the lane that would give its next point, or NONE. */
static void find_offers(Portfolio *self, size_t *offers) {
    Commons *commons = commons_of(self);
    size_t idle[ARMS], running[ARMS] = {0};
    for (size_t arm = 0; arm < ARMS; arm++) {
        offers[arm] = NONE;
        idle[arm] = NONE;
    }
    for (size_t k = 0; k < self->lane_count; k++) {
        const Lane *lane = &self->lanes[k];
        size_t arm = arm_of(lane);
        if (!lane->episode.is_running) {
            idle[arm] = fewer(idle[arm], k);
            continue;
        }
        running[arm]++;
        if (lane->batch && batch_is_waiting(lane->batch))
            continue;
        if (offers[arm] == NONE ||
            lane->episode.served_at < self->lanes[offers[arm]].episode.served_at)
            offers[arm] = k;
    }
    bool is_unpolished = gain_of(self->polished, commons->best_score) > trivial_gain(self);
    if (!running[LEADER] && is_unpolished)
        idle[LEADER] = idle[SCOUT];
    if (idle[CMA] != NONE &&
        running[CMA] < 1 + commons->run->parallel / (size_t)(WORKERS_A_CMA * commons->n))
        offers[CMA] = idle[CMA];
    for (size_t arm = 0; arm < ARMS; arm++)
        if (offers[arm] == NONE)
            offers[arm] = idle[arm];
}

static size_t choose_arm(Portfolio *self, const size_t *offers) {
    size_t next = CMA;
    for (size_t arm = ARMS; arm--;)
        if (offers[arm] != NONE && self->arms[arm].charged <= self->arms[next].charged)
            next = arm;
    return next;
}

/* An arm that could not use its share may catch up by one round, and no more. */
static void charge(Portfolio *self, const Lane *lane) {
    const Commons *commons = commons_of(self);
    const Episode *episode = &lane->episode;
    size_t index = arm_of(lane), round = commons->run->parallel;
    double weight = weight_of(self, index);
    if (lane->kind != SCOUT && episode->gain > 0 &&
        episode->spent - episode->improved_at <
            RECENT_EVALUATIONS * commons->n + RECENT_ROUNDS * round)
        weight *= DISCOUNT;
    Arm *arm = &self->arms[index];
    double earliest = self->arms[CMA].charged - (double)round / weight_of(self, CMA);
    arm->charged = greater(arm->charged, earliest) + 1 / weight;
}

static void update_shares(Portfolio *self, size_t arm) {
    Run *run = commons_of(self)->run;
    double memory = greater(0.1 * (double)run->evaluations, 50 + (double)run->parallel), total = 0;
    run->shares[traits[arm].share] += 1 / memory;
    for (size_t k = 0; k < run->share_count; k++)
        total += run->shares[k];
    for (size_t k = 0; k < run->share_count; k++)
        run->shares[k] /= total;
}

static Lane *next_lane(Portfolio *self) {
    Lane *lane = &self->lanes[self->current];
    if (lane->batch && batch_is_leaving(lane->batch))
        return lane;
    size_t offers[ARMS];
    find_offers(self, offers);
    size_t arm = choose_arm(self, offers);
    self->current = offers[arm];
    lane = &self->lanes[self->current];
    if (!lane->episode.is_running)
        begin(self, lane, arm);
    if (lane->kind == SCOUT) {
        double workers = (double)commons_of(self)->run->parallel;
        ((Fan *)lane->strategy)->width =
            (size_t)(workers * (arm == LEADER ? LEADER_WIDTH : SCOUT_WIDTH));
    }
    return lane;
}

static size_t ask(ParallelDriver *driver, double *point, Note *note) {
    Portfolio *self = (Portfolio *)driver;
    Lane *lane = next_lane(self);
    while (!lane->stream->ask(lane->stream, point, note)) {
        end_episode(self, lane);
        lane = next_lane(self);
    }
    self->served++;
    lane->episode.served_at = self->served;
    charge(self, lane);
    update_shares(self, lane->kind);
    return self->current;
}

static void tell(ParallelDriver *driver, size_t source, const Note *note, const Answers *answer,
                 Score before) {
    Portfolio *self = (Portfolio *)driver;
    Lane *lane = &self->lanes[source % self->lane_count];
    Episode *episode = &lane->episode;
    double gain = gain_of(before, answer->scores[0]);
    episode->spent++;
    episode->gain += gain;
    if (gain > 0)
        episode->improved_at = episode->spent;
    if (score_better(answer->scores[0], episode->best))
        episode->best = answer->scores[0];
    lane->stream->tell(lane->stream, note, answer);
}

static void add_lane(Portfolio *self, size_t kind, void *strategy) {
    Run *run = commons_of(self)->run;
    if (!strategy)
        return;
    Lane *lane = &self->lanes[self->lane_count];
    self->lane_count++;
    *lane = (Lane){.kind = kind, .strategy = strategy, .stream = strategy};
    if (kind != CMA && kind != SHADE) {
        lane->batch = batch_stream_create(run, strategy);
        lane->stream = (Stream *)lane->batch;
    }
    KEEP(run, lane->episode);
}

/* Lanes that hold n by n matrices are fewer where those are large. */
static size_t lanes_within_memory(const Run *run, size_t most) {
    size_t n = run->box.n;
    return more(fewer(most, MOST_MATRIX_NUMBERS / (n * (n + run->constraints))), 1);
}

Method *parallel_auto_create(Run *run) {
    Portfolio *self = NEW(run, Portfolio, 1);
    if (!self)
        return NULL;
    Commons *commons = commons_of(self);
    size_t n = run->box.n;
    self->parallel = (ParallelDriver){.ask = ask, .tell = tell};
    parallel_driver_start(&self->parallel, run);
    for (size_t k = 0; k < lanes_within_memory(run, MOST_CMAS); k++)
        add_lane(self, CMA, cma_stream_create(commons, 0, n > MOST_FULL_COVARIANCE));
    for (size_t k = 0; k < lanes_within_memory(run, MOST_FANS); k++)
        add_lane(self, SCOUT, fan_create(commons, k == 0));
    for (size_t k = 0; commons->stepped && k < MOST_WALKS; k++)
        add_lane(self, WALK, walk_create(commons));
    add_lane(self, AXES, axes_create(commons));
    add_lane(self, SHADE, shade_stream_create(commons, 0));
    for (size_t arm = 0; arm < ARMS; arm++) {
        self->arms[arm] = (Arm){.credit = 1, .record = SCORE_FAILED};
        run->share_names[traits[arm].share] = share_names[traits[arm].share];
    }
    self->arms[SHADE].charged = SHADE_DELAY * (double)n;
    run->share_count = traits[WALK].share + (commons->stepped > 0);
    self->polished = SCORE_FAILED;
    self->start = NEW(run, double, n);
    keep_indices(run, &self->current, 1, self->lane_count);
    KEEP(run, self->arms);
    KEEP(run, self->served);
    KEEP(run, self->polished);
    return &self->parallel.driver.method;
}
