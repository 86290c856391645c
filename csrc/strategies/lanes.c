#include "strategies/lanes.h"

#include "strategies/axes.h"
#include "strategies/cma_stream.h"
#include "strategies/fan.h"
#include "strategies/modelling.h"
#include "strategies/shade_stream.h"
#include "strategies/walk.h"

/* All of these are tuned. Lengths are shares of a variable's range. */

/* The points in a round of a local search */
#define LEADING_WIDTH 0.5       /* of the workers */
#define TRAILING_WIDTH 0.15     /* likewise */
#define LEAST_LEADING_MODEL 1.5 /* times n + 1, if there are that many workers */
#define LEAST_TRAILING_MODEL 0.5
#define LEADER_SHARING 0.5 /* k leading fans each get that over k to this power */
#define WIDEST_MODEL 3     /* times n + 1 */

/* Who leads */
#define WORKERS_A_LEADER 12 /* for each variable */
#define MOST_LEADERS 8
#define OPENING_STEPS 8  /* of the first model */
#define YOUNG_STEPS 40   /* for which a new fan at the best point leads, whatever others find */
#define LEADING_ROUNDS 2 /* for which a model leads after a gain on the best score */

/* Where local searches begin */
#define FIRST_RADIUS 0.25
#define RESTART_RADIUS 0.1
#define HOP_SHARE 0.25 /* of restarts begin near the best point */
#define STEPPED_HOP_SHARE 0.7
#define LONGEST_HOP 0.2
#define HOP_RANGE 0.1 /* the shortest over the longest */

/* Populations and walks */
#define FIRST_SIGMA 0.15
#define LATER_SIGMA 0.11
#define POPULATION_GROWTH 2.5 /* of the least size, from one run of CMA-ES to the next */
#define MODEST_BUDGET 500     /* evaluations a variable; the first population grows with more, */
#define MOST_FIRST_GROWTH 4   /* up to this factor */
enum { GENERATIONS = 60, GENERATIONS_A_VARIABLE = 12 }; /* in which CMA-ES converges */
enum { FIRST_WALK = 100, FIRST_WALK_A_VARIABLE = 10 };  /* evaluations */
enum { WORKERS_A_WALK = 8, MOST_DOUBLINGS = 20 };

/* Limits on time and memory */
#define MOST_MODEL_WORK 2e10           /* multiplications in a run */
#define MOST_MODELLED 3000             /* points */
#define LEAST_MODELLED 30              /* times n + 1, whatever the work */
enum { MOST_MATRIX_NUMBERS = 100000 }; /* in the lanes of one kind, unless there is just one */

/* Writes the point in the box. */
static void find_best(const Lanes *self, size_t entry, double *x) {
    const Run *run = self->commons->run;
    if (entry < run->archive.count)
        copy_reals(x, archive_point(run, entry), run->box.n);
    else
        to_box(run, self->commons->best, x);
}

/* A start in the box: a hop from the best point, or anywhere. Returns whether it is a hop. */
static bool choose_restart(Lanes *self) {
    Commons *commons = self->commons;
    Random *random = &commons->run->random;
    bool hops = random_chance(random, commons->stepped ? STEPPED_HOP_SHARE : HOP_SHARE);
    double distance = hops ? LONGEST_HOP * exact_pow(HOP_RANGE, random_uniform(random)) : 0;
    find_best(self, commons->best_entry, self->near);
    modelling_start(commons->run, self->near, distance, self->start);
    return hops;
}

/* The user's start comes before a random point that happens to be better. */
static void begin_model(Lanes *self, Lane *lane) {
    size_t given = self->driver->start_entry;
    bool leads = lane->episode.began_leading;
    if (leads)
        find_best(self, given == NO_ENTRY ? self->commons->best_entry : given, self->start);
    else
        lane->episode.is_refining = choose_restart(self);
    trust_region_begin(lane->strategy, self->start, leads ? FIRST_RADIUS : RESTART_RADIUS);
}

size_t lanes_first_leaders(const Lanes *self) {
    double workers = (double)self->commons->run->parallel;
    return 1 + index_below(workers / (WORKERS_A_LEADER * (double)self->commons->n), MOST_LEADERS);
}

/* The first leaders differ in their probes, and once the styles are used up, in their starts. */
static void begin_fan(Lanes *self, Lane *lane, size_t earlier) {
    bool leads = lane->episode.began_leading;
    bool is_first = leads && earlier < lanes_first_leaders(self);
    if (leads && (!is_first || earlier < PROBE_STYLES)) {
        lane->episode.is_refining = !is_first;
        copy_reals(self->start, self->commons->best, self->commons->n);
    } else {
        lane->episode.is_refining = choose_restart(self);
        to_unit(self->commons->run, self->start, self->start);
    }
    fan_begin(lane->strategy, self->start, leads,
              is_first ? earlier % PROBE_STYLES : PROBES_EITHER);
}

/* The least population grows with each run, but no further than can converge in what is left. */
static void begin_cma(Lanes *self, Lane *lane, size_t earlier) {
    Commons *commons = self->commons;
    size_t n = commons->n, standard = cma_standard_size(n);
    double budget = (double)planned_budget(commons->run) / (double)n;
    double first = (double)standard * clamp(budget / MODEST_BUDGET, 1, MOST_FIRST_GROWTH);
    double wanted = first * exact_pow(POPULATION_GROWTH, (double)earlier);
    double affordable =
        (double)commons->horizon / (double)(GENERATIONS + GENERATIONS_A_VARIABLE * n);
    size_t size = more(index_below(lesser(wanted, affordable), UINT32_MAX), standard);
    for (size_t i = 0; i < n; i++) { /* half-way from the best point to somewhere else */
        double anywhere = random_uniform(&commons->run->random);
        self->start[i] =
            (commons->best[i] + (earlier ? anywhere : self->driver->driver.centre[i])) / 2;
    }
    cma_stream_begin(lane->strategy, self->start, earlier ? LATER_SIGMA : FIRST_SIGMA, size);
}

/* Each walk is twice as long as the last, as far as those that run at once can afford. */
static void begin_walk(Lanes *self, Lane *lane, size_t earlier, size_t allowance) {
    const Commons *commons = self->commons;
    size_t first = FIRST_WALK + FIRST_WALK_A_VARIABLE * commons->n;
    size_t at_once = fewer(1 + commons->run->parallel / WORKERS_A_WALK, MOST_WALKS);
    size_t length = fewer(first << fewer(earlier, MOST_DOUBLINGS), allowance / at_once + 1);
    walk_begin(lane->strategy, commons->best, commons->best_score, length);
}

void lane_begin(Lanes *self, Lane *lane, bool leads, size_t earlier, size_t allowance) {
    const Commons *commons = self->commons;
    lane->episode = (Episode){.is_running = true, .began_leading = leads, .best = SCORE_FAILED};
    switch (lane->kind) {
    case LANE_MODEL:
        begin_model(self, lane);
        break;
    case LANE_FAN:
        begin_fan(self, lane, earlier);
        break;
    case LANE_AXES:
        axes_begin(lane->strategy, commons->best, commons->best_score);
        break;
    case LANE_CMA:
        begin_cma(self, lane, earlier);
        break;
    case LANE_SHADE:
        shade_stream_begin(lane->strategy, shade_size_for(commons->n, allowance), allowance, NULL);
        break;
    case LANE_WALK:
        begin_walk(self, lane, earlier, allowance);
        break;
    }
}

bool lane_is_open(const Lanes *self, const Lane *lane) {
    if (lane->kind != LANE_MODEL)
        return true;
    const Run *run = self->commons->run;
    double affordable = lesser(MOST_MODEL_WORK / trust_region_cost(lane->strategy), MOST_MODELLED);
    double most = greater(affordable, LEAST_MODELLED * (double)(run->box.n + 1));
    return archive_room(&run->archive) && (double)self->modelled < most;
}

static size_t width_of(const Lanes *self, const Lane *lane, bool leads) {
    double workers = (double)self->commons->run->parallel, unit = (double)self->commons->n + 1;
    double width = workers * (leads ? LEADING_WIDTH : TRAILING_WIDTH);
    if (lane->kind == LANE_FAN && leads)
        width /= exact_pow((double)lanes_first_leaders(self), LEADER_SHARING);
    if (lane->kind == LANE_MODEL) {
        double least = (leads ? LEAST_LEADING_MODEL : LEAST_TRAILING_MODEL) * unit;
        width = lesser(clamp(width, least, WIDEST_MODEL * unit), workers);
    }
    return (size_t)width;
}

static bool model_is_opening(const Lane *lane) {
    const TrustRegion *region = lane->strategy;
    return lane->episode.is_running && lane->episode.began_leading && region->steps < OPENING_STEPS;
}

bool lane_is_leading(const Lanes *self, const Lane *lane) {
    const Episode *episode = &lane->episode;
    if (!episode->is_running)
        return false;
    if (lane->kind == LANE_FAN) {
        const Fan *fan = lane->strategy;
        return (episode->began_leading && fan->iteration < YOUNG_STEPS) || fan_is_leading(fan);
    }
    if (lane->kind != LANE_MODEL)
        return false;
    double recent = LEADING_ROUNDS * (double)width_of(self, lane, true) + (double)self->commons->n;
    return model_is_opening(lane) || (episode->began_leading && self->models_see_more) ||
           (episode->gain > 0 && (double)(episode->spent - episode->improved_at) < recent);
}

bool lanes_are_opening(const Lanes *self) {
    const Lane *first = self->all;
    return first->kind == LANE_MODEL && lane_is_open(self, first) &&
           (!self->modelled || model_is_opening(first));
}

bool lane_ask(Lanes *self, Lane *lane, double *point, Note *note) {
    size_t width = width_of(self, lane, lane_is_leading(self, lane));
    if (lane->kind == LANE_FAN)
        ((Fan *)lane->strategy)->width = width;
    if (lane->kind == LANE_MODEL) {
        ((TrustRegion *)lane->strategy)->width = width;
        self->modelled++;
    }
    self->driver->driver.in_box = lane->kind == LANE_MODEL;
    return lane->stream->ask(lane->stream, point, note);
}

void lane_tell(Lane *lane, const Note *note, const Answers *answer, Score before) {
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

/* `strategy` is a Stream for CMA-ES and DE, else a Strategy; or NULL if it does not apply. */
static void add_lane(Lanes *self, LaneKind kind, void *strategy) {
    Run *run = self->commons->run;
    if (!strategy)
        return;
    Lane *lane = &self->all[self->count];
    self->count++;
    *lane = (Lane){.kind = kind, .strategy = strategy, .stream = strategy};
    if (kind != LANE_CMA && kind != LANE_SHADE) {
        lane->batch = batch_stream_create(run, strategy);
        lane->stream = (Stream *)lane->batch;
    }
    KEEP(run, lane->episode);
}

/* Lanes that hold matrices are fewer where those are large. */
static size_t within_memory(size_t most, size_t numbers_each) {
    return more(fewer(most, MOST_MATRIX_NUMBERS / numbers_each), 1);
}

void lanes_create(Lanes *self, ParallelDriver *driver) {
    Commons *commons = &driver->driver.commons;
    Run *run = commons->run;
    size_t n = commons->n, numbers = n * (n + run->constraints);
    self->driver = driver;
    self->commons = commons;
    for (size_t k = 0; k < within_memory(MOST_MODELS, numbers + n * run->goal.responses); k++) {
        TrustRegion *region =
            trust_region_create(commons, NULL, (size_t)(WIDEST_MODEL * (double)(n + 1)));
        if (region)
            region->rival = &commons->best_score;
        add_lane(self, LANE_MODEL, region);
    }
    self->models_see_more =
        self->count && (run->goal.kind != CGA_GOAL_VALUE || has_wide_bounds(run));
    for (size_t k = 0; k < within_memory(MOST_CMAS, numbers); k++)
        add_lane(self, LANE_CMA, cma_stream_create(commons, 0, n > MOST_FULL_COVARIANCE));
    for (size_t k = 0; k < within_memory(MOST_FANS, numbers); k++)
        add_lane(self, LANE_FAN, fan_create(commons));
    for (size_t k = 0; commons->stepped && k < MOST_WALKS; k++)
        add_lane(self, LANE_WALK, walk_create(commons));
    add_lane(self, LANE_AXES, axes_create(commons));
    add_lane(self, LANE_SHADE, shade_stream_create(commons, 0));
    self->start = NEW(run, double, n);
    self->near = NEW(run, double, n);
    KEEP(run, self->modelled);
}
