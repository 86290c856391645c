#include "strategies/newton.h"

#define FIRST_LENGTH 0.3     /* of a step, in the unit cube */
#define FIRST_OVERSHOOT 4    /* the length of the first model's step */
#define DAMPING 0.3          /* the most by which one step may lower the curvature */
#define CURVATURE_MEMORY 0.8 /* kept from one step to the next */
#define GROWTH 3             /* of the first trial over the last step */
#define WINDOW 3             /* steps over which progress is judged */
#define HOPELESS_GAIN 0.1    /* of the gap to the best point, in that window */

enum { START, NOISE, GRADIENT, LINE, PHASES };
enum { MOST_VARIABLES = 1000, MOST_NUMBERS = 2000000 };

static double dot(const Newton *self, const double *a, const double *b) {
    return self->commons->run->kernels->dot(a, b, self->gradient.count);
}

void newton_begin(Newton *self, const double *start) {
    Commons *commons = self->commons;
    for (size_t i = 0; i < commons->n; i++)
        self->site.point[i] = commons->widths[i] ? start[i] : representable(commons, i, start[i]);
    self->phase = START;
    self->iteration = self->has_moved = self->gradient.central = 0;
    self->gradient.curvature = greater(100 * commons->spread, 1e-200);
    self->last_length = FIRST_LENGTH;
    memset(self->penalties, 0, commons->run->constraints * sizeof *self->penalties);
}

static size_t ask(Strategy *strategy, double *points) {
    Newton *self = (Newton *)strategy;
    if (self->phase == NOISE)
        return noise_ask(&self->gradient, &self->site, points);
    if (self->phase == GRADIENT)
        return gradient_ask(&self->gradient, &self->site, points);
    copy_reals(points, self->site.point, self->commons->n);
    for (size_t k = 0; self->phase == LINE && k < self->gradient.count; k++) {
        size_t i = self->gradient.free[k];
        points[i] =
            representable(self->commons, i, points[i] + self->line.next * self->quadratic.step[k]);
    }
    return 1;
}

static void set_site(const Newton *self, Site *site, const double *point, const double *constraints,
                     Score score) {
    copy_reals(site->point, point, self->commons->n);
    copy_reals(site->constraints, constraints, self->commons->run->constraints);
    site->score = score;
}

/* Steps aim a little inside each constraint, so that they end up feasible and not just nearly. */
static double margin_of(const Newton *self, size_t constraint) {
    const double *normal = self->gradient.normals + constraint * self->gradient.count;
    return (self->commons->single ? 3e-7 : 1e-11) * sqrt(dot(self, normal, normal));
}

static double penalty_of(const Newton *self, const double *constraints) {
    double penalty = 0;
    for (size_t j = 0; j < self->commons->run->constraints; j++)
        penalty += self->penalties[j] * greater(constraints[j] + margin_of(self, j), 0);
    return penalty;
}

static void lagrangian_slopes(const Newton *self, double *slopes) {
    size_t count = self->gradient.count;
    copy_reals(slopes, self->gradient.values, count);
    self->commons->run->kernels->add_rows(slopes, self->quadratic.multipliers,
                                          self->gradient.normals, self->commons->run->constraints,
                                          count, count);
}

/* BFGS soon corrects a step that is too long, and only slowly one that is too short. */
static void reset_inverse(Newton *self) {
    size_t count = self->gradient.count;
    double steepness = sqrt(dot(self, self->gradient.values, self->gradient.values));
    double scale = FIRST_OVERSHOOT / (steepness > 0 ? steepness : 1);
    memset(self->inverse, 0, count * count * sizeof *self->inverse);
    for (size_t k = 0; k < count; k++)
        self->inverse[k * count + k] = scale;
}

static void update_inverse(Newton *self) {
    const Kernels *kernels = self->commons->run->kernels;
    size_t count = self->gradient.count;
    const double *s = self->moved;
    double *y = self->change, *hy = self->response, length = self->line.best.at;
    lagrangian_slopes(self, y);
    kernels->add_scaled(y, -1, self->old_slopes, count);
    double expected = length * dot(self, s, self->quadratic.pull), sy = dot(self, s, y);
    double least = DAMPING;
    if (sy < least * expected) {
        double share = (1 - least) * expected / (expected - sy);
        for (size_t k = 0; k < count; k++)
            y[k] = share * y[k] + (1 - share) * length * self->quadratic.pull[k];
        sy = dot(self, s, y);
    }
    if (!(sy > 0))
        return;
    double curvature = dot(self, y, y) / sy;
    self->gradient.curvature = greater(curvature, self->gradient.curvature * CURVATURE_MEMORY);
    for (size_t k = 0; k < count; k++)
        hy[k] = dot(self, self->inverse + k * count, y) / sy;
    double stretch = (1 + dot(self, y, hy)) / sy;
    for (size_t k = 0; k < count; k++) {
        kernels->add_scaled(self->inverse + k * count, stretch * s[k] - hy[k], s, count);
        kernels->add_scaled(self->inverse + k * count, -s[k], hy, count);
    }
}

static void solve_model(Newton *self) {
    Quadratic *model = &self->quadratic;
    for (size_t k = 0; k < self->gradient.count; k++) {
        self->lowest[k] = -self->site.point[self->gradient.free[k]];
        self->highest[k] = 1 + self->lowest[k];
    }
    for (size_t j = 0; j < model->m; j++)
        self->excess[j] = self->site.constraints[j] + margin_of(self, j);
    quadratic_solve(model);
    for (size_t j = 0; j < model->m; j++) {
        double needed = 1.5 * model->multipliers[j];
        self->penalties[j] = greater(needed, (needed + self->penalties[j]) / 2);
    }
    lagrangian_slopes(self, self->old_slopes);
}

/* Returns false if the model sees no way down. */
static bool begin_line(Newton *self) {
    const double *step = self->quadratic.step;
    double penalty = penalty_of(self, self->site.constraints);
    double slope = dot(self, self->gradient.values, step) - penalty;
    double length = sqrt(dot(self, step, step)), longest = 1e6;
    for (size_t k = 0; k < self->gradient.count; k++)
        if (step[k])
            longest = lesser((step[k] > 0 ? self->highest[k] : self->lowest[k]) / step[k], longest);
    double noise = noise_at(&self->gradient, self->site.score.value);
    line_begin(&self->line, self->site.score.value + penalty, slope,
               lesser(GROWTH * self->last_length / length, 1),
               penalty > 0 ? 1 : greater(longest, 1), noise);
    self->phase = LINE;
    return length > 0 && (-slope > noise || (slope < 0 && self->site.score.violation > 0));
}

static bool is_leading(const Newton *self) {
    double gap = gain_of(self->site.score, self->commons->best_score);
    return self->commons->run->constraints
               ? self->site.score.value - self->commons->best_score.value <
                         1e-6 * self->commons->spread ||
                     self->commons->best_score.violation > 0
               : gap <= 1e3 * noise_at(&self->gradient, self->site.score.value) +
                            self->gains[(self->iteration + NEWTON_MEMORY - 1) % NEWTON_MEMORY];
}

/* One-sided differences have given all they can. Only the best point is worth more. */
static bool when_stuck(Newton *self) {
    if (self->gradient.central || !is_leading(self))
        return true;
    self->gradient.central = true;
    self->has_moved = false;
    self->phase = NOISE;
    return false;
}

/* Whether the last few steps show that going on would not catch up with the best point. */
static bool is_hopeless(const Newton *self) {
    size_t window = WINDOW;
    double recent = 0, gap = self->site.score.value - self->commons->best_score.value;
    for (size_t back = 1; back <= window; back++)
        recent += self->gains[(self->iteration + NEWTON_MEMORY - back) % NEWTON_MEMORY];
    return self->iteration >= window && self->commons->best_score.violation == 0 &&
           recent < HOPELESS_GAIN * gap;
}

static bool finish_line(Newton *self) {
    if (self->line.best.at == 0)
        return when_stuck(self);
    for (size_t k = 0; k < self->gradient.count; k++) {
        size_t i = self->gradient.free[k];
        self->moved[k] = self->trial.point[i] - self->site.point[i];
    }
    double gain = self->line.origin.value - self->line.best.value;
    self->last_length = greater(sqrt(dot(self, self->moved, self->moved)), self->last_length / 2);
    self->gains[self->iteration++ % NEWTON_MEMORY] = gain;
    set_site(self, &self->site, self->trial.point, self->trial.constraints, self->trial.score);
    self->has_moved = true;
    self->phase = GRADIENT;
    return is_hopeless(self) || self->iteration > 100 + 20 * self->gradient.count;
}

static bool tell(Strategy *strategy, const Answers *answers) {
    Newton *self = (Newton *)strategy;
    Score score = answers->scores[0];
    switch (self->phase) {
    case START:
        set_site(self, &self->site, answers->points, answers->constraints, score);
        self->phase = self->knows_noise ? GRADIENT : NOISE;
        self->gradient.noise = self->first_noise;
        return score_failed(score);
    case NOISE:
        if (noise_tell(&self->gradient, &self->site, answers)) {
            self->first_noise = self->knows_noise ? self->first_noise : self->gradient.noise;
            self->knows_noise = true;
            self->phase = GRADIENT;
        }
        return false;
    case GRADIENT:
        if (!gradient_tell(&self->gradient, &self->site, answers))
            return true;
        if (self->has_moved)
            update_inverse(self);
        else if (self->iteration == 0)
            reset_inverse(self);
        solve_model(self);
        return !begin_line(self) && when_stuck(self);
    default: {
        double merit =
            score_failed(score) ? INFINITY : score.value + penalty_of(self, answers->constraints);
        if (merit < self->line.best.value)
            set_site(self, &self->trial, answers->points, answers->constraints, score);
        return line_tell(&self->line, merit) && finish_line(self);
    }
    }
}

static void keep_site(Run *run, Site *site) {
    site->point = kept_reals(run, 1, run->box.n);
    site->constraints = kept_reals(run, 1, run->constraints);
    KEEP(run, site->score);
}

Newton *newton_create(Commons *commons) {
    Run *run = commons->run;
    size_t count = commons->n - commons->stepped, m = run->constraints;
    if (!count || commons->n > MOST_VARIABLES || count * m > MOST_NUMBERS)
        return NULL;
    Newton *self = NEW(run, Newton, 1);
    if (!self)
        return NULL;
    self->strategy = (Strategy){ask, tell, more(2 * count, NOISE_POINTS)};
    self->commons = commons;
    gradient_create(&self->gradient, commons);
    Quadratic *model = &self->quadratic;
    quadratic_create(model, run, count, m);
    model->inverse = self->inverse = kept_reals(run, count, count);
    model->lowest = self->lowest = NEW(run, double, count);
    model->highest = self->highest = NEW(run, double, count);
    model->excess = self->excess = NEW(run, double, m);
    model->gradient = self->gradient.values;
    model->normals = self->gradient.normals;
    self->moved = kept_reals(run, 1, count);
    self->old_slopes = kept_reals(run, 1, count);
    self->penalties = kept_reals(run, 1, m);
    self->change = NEW(run, double, count);
    self->response = NEW(run, double, count);
    keep_site(run, &self->site);
    keep_site(run, &self->trial);
    keep_indices(run, &self->phase, 1, PHASES);
    KEEP(run, self->line);
    KEEP(run, self->iteration);
    KEEP(run, self->knows_noise);
    KEEP(run, self->first_noise);
    KEEP(run, self->has_moved);
    KEEP(run, self->gains);
    KEEP(run, self->last_length);
    return self;
}
