/* Where each strategy of 'auto' begins an episode, and with what step or population. */
#include "strategies/portfolio.h"
#include "strategies/sharing.h"

/* The constants are tuned, but for those that name a paper. Lengths are shares of a range. */

#define LONG_RUN 40 /* times n + 1 known points, which have had the local opening */

/* Local searches */
#define FIRST_RADIUS 0.25 /* of a trust region */
#define LEAST_FIRST_RADIUS 1e-6
#define RESTART_RADIUS 0.2
#define POLISHING_RADIUS 0.05
#define BOLD_LENGTH 0.6     /* of the first quasi-Newton step */
#define TRUSTED_LENGTH 0.03 /* the same from the user's start */
#define HOP_SHARE 0.25      /* of restarts begin near the best point */
#define FORGETFUL_SHARE 0.7 /* of the model's fresh starts do not learn from earlier points */
#define STEPPED_HOP_SHARE 0.7
#define LONGEST_HOP 0.2
#define HOP_RANGE 0.1 /* the shortest over the longest */
#define STEPS_A_HOP 0.8

/* Populations and walks */
#define POPULATION_GROWTH 2.5   /* from one run of CMA-ES to the next; Auger and Hansen (2005): 2 */
#define BUDGET_A_POPULATION 500 /* evaluations a variable, for each standard size in the first */
#define MOST_FIRST_POPULATIONS 4
#define GENERATIONS 60 /* in which CMA-ES converges, with the next for each variable */
#define GENERATIONS_A_VARIABLE 12
#define FIRST_SIGMA 0.15
#define LATER_SIGMA 0.11
/* of the first walk, with the next for each variable; then 4 times more */
#define WALK_LENGTH 100
#define WALK_LENGTH_A_VARIABLE 10

bool is_continuing(Portfolio *self) {
    const Commons *commons = commons_of(self);
    return commons->run->archive.known >= LONG_RUN * (commons->n + 1) &&
           commons->run->goal.kind == CGA_GOAL_VALUE;
}

/* Decides whether a local episode starts at the best point, near it, or anywhere. Returns the
 * length of a hop to a neighbouring basin, or 0. */
static double choose_hop(Portfolio *self, Arm *arm) {
    Commons *commons = commons_of(self);
    Random *random = &commons->run->random;
    bool is_fresh = arm->episodes && !self->unpolished;
    bool hops = is_fresh && random_chance(random, commons->stepped ? STEPPED_HOP_SHARE : HOP_SHARE);
    arm->is_refining = self->unpolished || hops;
    self->unpolished = false;
    return hops ? LONGEST_HOP * exact_pow(HOP_RANGE, random_uniform(random)) : 0;
}

static void begin_model(Portfolio *self, Arm *arm) {
    Commons *commons = commons_of(self);
    Run *run = commons->run;
    double hop = choose_hop(self, arm), radius = RESTART_RADIUS;
    if (commons->best_entry < run->archive.count)
        copy_reals(self->start, archive_point(run, commons->best_entry), commons->n);
    else
        to_box(run, commons->best, self->start);
    if (!arm->episodes && is_continuing(self) && known_spread(commons))
        radius = clamp(2 * known_spread(commons), LEAST_FIRST_RADIUS, FIRST_RADIUS);
    else if (!arm->episodes)
        radius = FIRST_RADIUS;
    else if (arm->is_refining && !hop)
        radius = POLISHING_RADIUS;
    else {
        double *best = self->episode_bests + MODEL * commons->n;
        copy_reals(best, self->start, commons->n);
        modelling_start(run, best, hop, self->start);
    }
    trust_region_begin(self->model, self->start, radius);
    if (arm->episodes && !arm->is_refining && random_chance(&run->random, FORGETFUL_SHARE))
        trust_region_ignore_past(self->model);
}

static void begin_newton(Portfolio *self, Arm *arm) {
    Commons *commons = commons_of(self);
    double hop = choose_hop(self, arm);
    copy_reals(self->start, commons->best, commons->n);
    for (size_t i = 0; hop && i < commons->n; i++) {
        double length = commons->widths[i] ? STEPS_A_HOP * commons->widths[i] : hop;
        self->start[i] += length * random_normal(&commons->run->random);
        self->start[i] = clamp(self->start[i], 0, 1);
    }
    /* Once the model has finished with the best point, the first episode is fresh too. */
    bool is_settled = self->arms[MODEL].episodes && !self->is_taking_over;
    if (!arm->is_refining && (arm->episodes || is_settled))
        unit_random(commons, self->start);
    newton_begin(self->newton, self->start);
    if (!arm->episodes && !is_settled && !commons->run->constraints) {
        bool is_trusted = commons->run->given_starts || is_continuing(self);
        newton_be_bold(self->newton, is_trusted ? TRUSTED_LENGTH : BOLD_LENGTH);
        arm->is_refining = true; /* its result says nothing of the cheaper starts that follow */
    }
}

static void begin_cma(Portfolio *self) {
    Commons *commons = commons_of(self);
    size_t n = commons->n, standard = cma_standard_size(n), runs = self->arms[CMA].episodes;
    /* The population grows with each run, but no further than can converge in what is left. */
    double affordable =
        (double)commons->horizon / (GENERATIONS + GENERATIONS_A_VARIABLE * (double)n);
    double first =
        clamp(budget_per_variable(commons) / BUDGET_A_POPULATION, 1, MOST_FIRST_POPULATIONS);
    double wanted = (double)standard * first * exact_pow(POPULATION_GROWTH, (double)runs);
    size_t size = more(index_below(lesser(wanted, affordable), UINT32_MAX), standard);
    for (size_t i = 0; i < n; i++) { /* half-way from the best point to somewhere else */
        double anywhere = random_uniform(&commons->run->random);
        self->start[i] = (commons->best[i] + (runs ? anywhere : self->driver.centre[i])) / 2;
    }
    cma_begin(self->cma, self->start, runs ? LATER_SIGMA : FIRST_SIGMA, size);
}

static void begin_walk(Portfolio *self, size_t allowance) {
    Commons *commons = commons_of(self);
    double first = WALK_LENGTH + WALK_LENGTH_A_VARIABLE * (double)commons->n;
    double length = round(first * exact_pow(4, (double)self->arms[WALK].episodes));
    walk_begin(self->walk, commons->best, commons->best_score, index_below(length, allowance + 1));
}

void episode_begin(Portfolio *self, size_t index, size_t allowance) {
    Commons *commons = commons_of(self);
    Arm *arm = &self->arms[index];
    arm->is_refining = index == AXES || index == CRC;
    if (index == MODEL)
        begin_model(self, arm);
    else if (index == NEWTON)
        begin_newton(self, arm);
    else if (index == AXES)
        axes_begin(self->axes, commons->best, commons->best_score);
    else if (index == CMA)
        begin_cma(self);
    else if (index == SHADE)
        shade_begin(self->shade, shade_size_for(commons->n, allowance), allowance, NULL);
    else if (index == WALK)
        begin_walk(self, allowance);
    arm->in_episode = true;
    arm->improved_at = arm->spent;
    arm->gain = 0;
    arm->best = SCORE_FAILED;
}
