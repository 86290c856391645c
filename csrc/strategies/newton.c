#include "strategies/newton.h"

/* Tuned. */
#define FIRST_LENGTH 0.3    /* of a step, in the unit cube */
#define GROWTH 2.5          /* of the first trial over the last step */
#define BOLD_OVERSHOOT 6e4  /* see sqp_reset_inverse */
#define WINDOW 3            /* steps over which progress is judged */
#define HOPELESS_GAIN 0.1   /* of the gap to the best point, in that window */
#define LEADING_NOISE 1e3   /* a site within this many times the noise of the best point leads */
#define LEADING_SPREAD 1e-6 /* with constraints, one within this share of the values' spread */
#define ROUGH_NOISE 1e-9    /* over the value */
enum { ITERATIONS = 100, ITERATIONS_A_VARIABLE = 20 }; /* at most, in an episode */

enum { START, NOISE, GRADIENT, LINE, PHASES };

void newton_begin(Newton *self, const double *start) {
    Commons *commons = self->commons;
    for (size_t i = 0; i < commons->n; i++)
        self->site.point[i] = commons->widths[i] ? start[i] : representable(commons, i, start[i]);
    self->phase = START;
    self->iteration = 0;
    self->has_moved = false;
    self->last_length = FIRST_LENGTH;
    self->is_bold = false;
    sqp_begin(&self->sqp);
}

void newton_be_bold(Newton *self, double length) {
    self->is_bold = true;
    self->last_length = length;
}

bool newton_sees_roughness(const Newton *self) {
    return self->is_rough;
}

static size_t ask(Strategy *strategy, double *points) {
    Newton *self = (Newton *)strategy;
    /* The first point of a test for noise is the site again. Once in a run it is not looked up. */
    if (self->phase == NOISE && !self->is_site_known && !self->commons->is_noise_tested) {
        self->commons->run->repeats = 1;
        self->commons->is_noise_tested = true;
    }
    if (self->phase == NOISE)
        return noise_ask(&self->sqp.gradient, &self->site, points);
    if (self->phase == GRADIENT)
        return gradient_ask(&self->sqp.gradient, &self->site, points);
    if (self->phase == LINE)
        sqp_point(&self->sqp, &self->site, self->line.next, points);
    else
        copy_reals(points, self->site.point, self->commons->n);
    return 1;
}

/* Returns false if the model sees no way down. */
static bool begin_line(Newton *self) {
    double penalty = sqp_penalty(&self->sqp, self->site.constraints);
    double slope = sqp_slope(&self->sqp, &self->site);
    double length = sqp_step_length(&self->sqp);
    double first = lesser(GROWTH * self->last_length / length, 1);
    double longest = penalty > 0 ? 1 : greater(sqp_longest(&self->sqp), 1);
    double noise = noise_at(&self->sqp.gradient, self->site.score.value);
    line_begin(&self->line, self->site.score.value + penalty, slope, first, longest, noise);
    self->phase = LINE;
    return length > 0 && (-slope > noise || (slope < 0 && self->site.score.violation > 0));
}

static double gain_before(const Newton *self, size_t back) {
    return self->gains[(self->iteration + NEWTON_MEMORY - back) % NEWTON_MEMORY];
}

static bool is_leading(const Newton *self) {
    Score own = self->site.score, best = self->commons->best_score;
    if (self->commons->run->constraints)
        return own.value - best.value < LEADING_SPREAD * self->commons->spread ||
               best.violation > 0;
    return gain_of(own, best) <=
           LEADING_NOISE * noise_at(&self->sqp.gradient, own.value) + gain_before(self, 1);
}

/* One-sided differences have given all they can. Only the best point is worth more. */
static bool when_stuck(Newton *self) {
    if (self->sqp.gradient.central || !is_leading(self))
        return true;
    self->sqp.gradient.central = true;
    self->has_moved = false;
    self->phase = NOISE;
    return false;
}

/* Whether the last few steps show that going on would not catch up with the best point. */
static bool is_hopeless(const Newton *self) {
    double recent = 0, gap = self->site.score.value - self->commons->best_score.value;
    for (size_t back = 1; back <= WINDOW; back++)
        recent += gain_before(self, back);
    return self->iteration >= WINDOW && self->commons->best_score.violation == 0 &&
           recent < HOPELESS_GAIN * gap;
}

static bool finish_line(Newton *self) {
    if (self->line.best.at == 0)
        return when_stuck(self);
    double distance = sqp_move(&self->sqp, self->site.point, self->trial.point);
    self->last_length = greater(distance, self->last_length / 2);
    self->gains[self->iteration % NEWTON_MEMORY] = self->line.origin.value - self->line.best.value;
    self->iteration++;
    site_set(&self->site, self->commons->run, self->trial.point, self->trial.constraints,
             self->trial.score);
    self->has_moved = true;
    self->phase = GRADIENT;
    return is_hopeless(self) ||
           self->iteration > ITERATIONS + ITERATIONS_A_VARIABLE * self->sqp.gradient.count;
}

static bool tell_start(Newton *self, const Answers *answers) {
    site_set(&self->site, self->commons->run, answers->points, answers->constraints,
             answers->scores[0]);
    const Archive *archive = &self->commons->run->archive;
    self->is_site_known = archive->known && answers->entries[0] < archive->known;
    self->phase = self->knows_noise ? GRADIENT : NOISE;
    self->sqp.gradient.noise = self->first_noise;
    return !score_has_value(self->site.score);
}

static bool tell_noise(Newton *self, const Answers *answers) {
    bool has_measured = noise_tell(&self->sqp.gradient, &self->site, answers);
    if (!self->knows_noise)
        self->is_rough |= !has_measured || self->sqp.gradient.noise > ROUGH_NOISE;
    if (!has_measured)
        return false;
    if (!self->knows_noise)
        self->first_noise = self->sqp.gradient.noise;
    self->knows_noise = true;
    self->phase = GRADIENT;
    return false;
}

static void reset_inverse(Newton *self) {
    double usual = self->sqp.overshoot;
    self->sqp.overshoot = self->is_bold ? BOLD_OVERSHOOT : usual;
    sqp_reset_inverse(&self->sqp);
    self->sqp.overshoot = usual;
}

static bool tell_gradient(Newton *self, const Answers *answers) {
    if (!gradient_tell(&self->sqp.gradient, &self->site, answers))
        return true;
    if (self->has_moved)
        sqp_update_inverse(&self->sqp, self->line.best.at);
    else if (self->iteration == 0)
        reset_inverse(self);
    sqp_solve(&self->sqp, &self->site);
    if (begin_line(self))
        return false;
    return when_stuck(self);
}

static bool tell_trial(Newton *self, const Answers *answers) {
    Score score = answers->scores[0];
    double merit = !score_has_value(score)
                       ? INFINITY
                       : score.value + sqp_penalty(&self->sqp, answers->constraints);
    if (merit < self->line.best.value)
        site_set(&self->trial, self->commons->run, answers->points, answers->constraints, score);
    if (!line_tell(&self->line, merit))
        return false;
    return finish_line(self);
}

static bool tell(Strategy *strategy, const Answers *answers) {
    Newton *self = (Newton *)strategy;
    switch (self->phase) {
    case START:
        return tell_start(self, answers);
    case NOISE:
        return tell_noise(self, answers);
    case GRADIENT:
        return tell_gradient(self, answers);
    default:
        return tell_trial(self, answers);
    }
}

Newton *newton_create(Commons *commons) {
    Run *run = commons->run;
    Newton *self = sqp_applies(commons) ? NEW(run, Newton, 1) : NULL;
    if (!self)
        return NULL;
    self->commons = commons;
    sqp_create(&self->sqp, commons);
    self->strategy = (Strategy){ask, tell, more(2 * self->sqp.gradient.count, NOISE_POINTS)};
    site_create(&self->site, run);
    site_create(&self->trial, run);
    keep_indices(run, &self->phase, 1, PHASES);
    KEEP(run, self->line);
    KEEP(run, self->iteration);
    KEEP(run, self->knows_noise);
    KEEP(run, self->is_rough);
    KEEP(run, self->is_bold);
    KEEP(run, self->is_site_known);
    KEEP(run, self->first_noise);
    KEEP(run, self->has_moved);
    KEEP(run, self->gains);
    KEEP(run, self->last_length);
    return self;
}
