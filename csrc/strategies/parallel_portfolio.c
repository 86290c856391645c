/* The method 'auto' with `parallel`. Many episodes run at once, each in a lane of its own.
 *
 * Lanes belong to arms, and each arm is owed a share of the evaluations, as in portfolio.c. A free
 * worker goes to the arm that is furthest behind among those that have a point to give. CMA-ES
 * always has one, so no worker waits. A batch that has begun to leave goes out whole. */
#include "strategies/lanes.h"
#include "strategies/sharing.h"

/* All of these are tuned. First the priors: each arm's weight, where that of CMA-ES is 1. */
#define LEADING_PRIOR 10
#define MODEL_PRIOR 0.03
#define FAN_PRIOR 0.1
#define AXES_PRIOR 0.04
#define SHADE_PRIOR 0.1
#define WALK_PRIOR 0.05

/* What changes a prior */
#define RESPONSES_FACTOR 30 /* the models', where they see more than values */
#define OUTSEEN_FACTOR 0.02 /* the fans', there or with noise */
#define SEPARABLE_FACTOR 75 /* the axes', where the variables' effects add up */
#define SHADE_DELAY 500     /* evaluations a variable */

/* Charges */
#define DISCOUNT 5            /* on a lane's evaluations while it improves on the best */
#define RECENT_ROUNDS 2       /* it must have done so in these, */
#define RECENT_EVALUATIONS 10 /* or in this many more for each variable */

/* Workers for each variable */
#define WORKERS_FOR_BOTH 4 /* with fewer, the first fan waits for the model's opening */
#define WORKERS_A_CMA 30   /* more workers run more populations at once */

enum { LEADING_MODEL, LEADING_FAN, MODEL, FAN, AXES, CMA, SHADE, WALK, ARMS };
enum { NONE = MOST_LANES };

static const Decay decays[ARMS] = {
    [LEADING_MODEL] = {1, 1}, [LEADING_FAN] = {0.3, 0.003}, [MODEL] = {0.9, 0.1},
    [FAN] = {0.98, 0.1},      [AXES] = {0.5, 0.003},        [CMA] = {0.8, 0.1},
    [SHADE] = {0.5, 0.1},     [WALK] = {0.5, 0.1},
};
/* By the kind of lane. */
static const size_t own_arms[] = {MODEL, FAN, AXES, CMA, SHADE, WALK};
static const char *const share_names[] = {"model", "quasi-newton", "coordinates",
                                          "cmaes", "de",           "annealing"};

typedef struct {
    size_t episodes;
    double credit, charged;
    Score record; /* the best of its episodes that owed nothing to the best point */
} Arm;

typedef struct {
    ParallelDriver parallel;
    Lanes lanes;
    Arm arms[ARMS];
    size_t current, served; /* the lane that gave the last point, and the points so far */
    Score polished;         /* the best score when a local search last began or ended there */
} Portfolio;

static size_t arm_for(const Lane *lane, bool leads) {
    if (!leads)
        return own_arms[lane->kind];
    return lane->kind == LANE_MODEL ? LEADING_MODEL : LEADING_FAN;
}

static size_t arm_of(const Portfolio *self, const Lane *lane) {
    return arm_for(lane, lane_is_leading(&self->lanes, lane));
}

static double prior_of(const Portfolio *self, size_t arm) {
    const Commons *commons = self->lanes.commons;
    double for_models = self->lanes.models_see_more ? RESPONSES_FACTOR : 1;
    double for_fans = self->lanes.models_see_more || commons->noisy ? OUTSEEN_FACTOR : 1;
    switch (arm) {
    case LEADING_MODEL:
        return LEADING_PRIOR * for_models;
    case LEADING_FAN:
        return LEADING_PRIOR * for_fans;
    case MODEL:
        return MODEL_PRIOR * for_models * local_factor(commons);
    case FAN:
        return FAN_PRIOR * for_fans * local_factor(commons);
    case AXES:
        return AXES_PRIOR * (commons->separable ? SEPARABLE_FACTOR : 1);
    case CMA:
        return cma_factor(commons);
    case SHADE:
        return SHADE_PRIOR * shade_factor(commons);
    default:
        return WALK_PRIOR * walk_factor(commons);
    }
}

static double standing_of(const Portfolio *self, size_t arm) {
    Score own = self->arms[arm].record, rival = self->arms[CMA].record;
    if ((arm != FAN && arm != SHADE) || score_failed(own) || score_failed(rival))
        return 1;
    return standing_factor(self->lanes.commons, own, rival);
}

static double weight_of(const Portfolio *self, size_t arm) {
    return prior_of(self, arm) * self->arms[arm].credit * standing_of(self, arm);
}

static void begin_episode(Portfolio *self, Lane *lane, size_t arm) {
    const Commons *commons = self->lanes.commons;
    double weight = weight_of(self, arm);
    double share = weight / (weight + weight_of(self, CMA) + weight_of(self, FAN));
    size_t allowance = LEAST_ALLOWANCE + index_below((double)commons->horizon * share, UINT32_MAX);
    lane_begin(&self->lanes, lane, arm != own_arms[lane->kind], self->arms[arm].episodes,
               allowance);
    self->arms[arm].episodes++;
    if (arm == LEADING_FAN)
        self->polished = commons->best_score;
}

static void end_episode(Portfolio *self, Lane *lane) {
    Commons *commons = self->lanes.commons;
    Episode *episode = &lane->episode;
    size_t index = arm_for(lane, episode->began_leading);
    Arm *arm = &self->arms[index], *own = &self->arms[own_arms[lane->kind]];
    bool is_best = gain_of(episode->best, commons->best_score) <= trivial_gain(commons);
    bool has_won = is_best && episode->gain > trivial_gain(commons);
    arm->credit = credit_after(arm->credit, has_won, decays[index]);
    if (!episode->is_refining && score_better(episode->best, own->record))
        own->record = episode->best;
    if (index == AXES)
        commons->separable = false; /* what that was worth has been had */
    if (lane->kind == LANE_FAN && is_best)
        self->polished = commons->best_score;
    episode->is_running = false;
}

static bool should_polish(const Portfolio *self) {
    const Commons *commons = self->lanes.commons;
    bool has_room = (double)commons->run->parallel >= WORKERS_FOR_BOTH * (double)commons->n;
    return gain_of(self->polished, commons->best_score) > trivial_gain(commons) &&
           (has_room || !lanes_are_opening(&self->lanes));
}

/* For each arm, the lane that would give its next point, or NONE. Running lanes take turns, and an
 * idle one begins when those all wait. */
static void find_offers(const Portfolio *self, size_t *offers) {
    const Commons *commons = self->lanes.commons;
    const Lane *lanes = self->lanes.all;
    size_t idle[ARMS], running[ARMS] = {0};
    for (size_t arm = 0; arm < ARMS; arm++) {
        offers[arm] = NONE;
        idle[arm] = NONE;
    }
    for (size_t k = 0; k < self->lanes.count; k++) {
        const Lane *lane = &lanes[k];
        if (!lane_is_open(&self->lanes, lane))
            continue;
        size_t arm = arm_of(self, lane);
        if (!lane->episode.is_running) {
            idle[arm] = fewer(idle[arm], k);
            continue;
        }
        running[arm]++;
        bool is_next =
            offers[arm] == NONE || lane->episode.served_at < lanes[offers[arm]].episode.served_at;
        if (is_next && !(lane->batch && batch_is_waiting(lane->batch)))
            offers[arm] = k;
    }
    if (!self->arms[LEADING_MODEL].episodes)
        idle[LEADING_MODEL] = idle[MODEL];
    size_t leaders = self->arms[LEADING_FAN].episodes;
    bool joins = leaders && leaders < lanes_first_leaders(&self->lanes);
    if (joins || (!running[LEADING_FAN] && should_polish(self)))
        idle[LEADING_FAN] = idle[FAN];
    double populations = (double)commons->run->parallel / (WORKERS_A_CMA * (double)commons->n);
    if (idle[CMA] != NONE && (double)running[CMA] <= populations)
        offers[CMA] = idle[CMA];
    for (size_t arm = 0; arm < ARMS; arm++)
        if (offers[arm] == NONE)
            offers[arm] = idle[arm];
}

static Lane *next_lane(Portfolio *self) {
    Lane *lane = &self->lanes.all[self->current];
    if (lane->batch && batch_is_leaving(lane->batch))
        return lane;
    size_t offers[ARMS], next = CMA;
    find_offers(self, offers);
    for (size_t arm = ARMS; arm--;)
        if (offers[arm] != NONE && self->arms[arm].charged <= self->arms[next].charged)
            next = arm;
    self->current = offers[next];
    lane = &self->lanes.all[self->current];
    if (!lane->episode.is_running)
        begin_episode(self, lane, next);
    return lane;
}

/* An arm that could not use its share may catch up by one round, and no more. */
static void charge(Portfolio *self, const Lane *lane) {
    const Commons *commons = self->lanes.commons;
    const Episode *episode = &lane->episode;
    size_t index = arm_of(self, lane);
    double round = (double)commons->run->parallel;
    double recent = RECENT_ROUNDS * round + RECENT_EVALUATIONS * (double)commons->n;
    bool is_local = lane->kind == LANE_MODEL || lane->kind == LANE_FAN; /* those lead instead */
    bool is_improving =
        episode->gain > 0 && (double)(episode->spent - episode->improved_at) < recent;
    double weight = weight_of(self, index) * (is_improving && !is_local ? DISCOUNT : 1);
    double earliest = self->arms[CMA].charged - round / weight_of(self, CMA);
    self->arms[index].charged = greater(self->arms[index].charged, earliest) + 1 / weight;
}

static size_t ask(ParallelDriver *driver, double *point, Note *note) {
    Portfolio *self = (Portfolio *)driver;
    Lane *lane = next_lane(self);
    while (!lane_ask(&self->lanes, lane, point, note)) {
        end_episode(self, lane);
        lane = next_lane(self);
    }
    self->served++;
    lane->episode.served_at = self->served;
    charge(self, lane);
    note_share(self->lanes.commons->run, lane->kind, 1);
    return self->current;
}

static void tell(ParallelDriver *driver, size_t source, const Note *note, const Answers *answer,
                 Score before) {
    Lanes *lanes = &((Portfolio *)driver)->lanes;
    if (source < lanes->count)
        lane_tell(&lanes->all[source], note, answer, before);
}

Method *parallel_auto_create(Run *run) {
    Portfolio *self = NEW(run, Portfolio, 1);
    if (!self)
        return NULL;
    self->parallel = (ParallelDriver){.ask = ask, .tell = tell};
    parallel_driver_start(&self->parallel, run);
    lanes_create(&self->lanes, &self->parallel);
    for (size_t arm = 0; arm < ARMS; arm++)
        self->arms[arm] = (Arm){.credit = 1, .record = SCORE_FAILED};
    self->arms[SHADE].charged = SHADE_DELAY * (double)run->box.n;
    self->polished = SCORE_FAILED;
    run->share_count = LANE_WALK + (self->lanes.commons->stepped > 0);
    memcpy(run->share_names, share_names, sizeof share_names);
    keep_section(run, "arms", 1);
    keep_indices(run, &self->current, 1, self->lanes.count);
    KEEP(run, self->arms);
    KEEP(run, self->served);
    KEEP(run, self->polished);
    return &self->parallel.driver.method;
}
