#include "strategies/walk.h"

#define RIVALS 3         /* for the choice of a variable */
#define MERIT_RATE 0.05  /* the weight of the latest outcome */
#define SINGLE_SHARE 0.3 /* of moves change one variable */

enum { BATCH = 4 };
/* The temperature is steered so that this share of batches goes uphill, whatever the values' scale.
 */
#define FIRST_UPHILL_SHARE 0.08
#define LAST_UPHILL_SHARE 0.003

void walk_begin(Walk *self, const double *start, Score score, size_t allowance) {
    copy_reals(self->point, start, self->commons->n);
    self->score = score;
    self->temperature = 0;
    self->spent = 0;
    self->allowance = allowance;
}

/* Moves by a distance that is equally likely at every scale. Returns the direction. */
static double change(Walk *self, double *point, size_t i, double direction) {
    Random *random = &self->commons->run->random;
    double width = self->commons->widths[i], u = step_centre(point[i], width);
    double distance = exact_pow(width ? 2 * width : 1e-3, sqrt(random_uniform(random))) / 2;
    distance = width ? round(distance / width) * width : distance;
    direction = direction ? direction : random_chance(random, 0.5) ? 1 : -1;
    direction =
        u + direction * distance < 0 || u + direction * distance > 1 ? -direction : direction;
    point[i] = clamp(u + direction * distance, 0, 1);
    return direction;
}

/* Variables whose changes have often been the best of their batch are tried more. */
static size_t promising_variable(Walk *self) {
    Random *random = &self->commons->run->random;
    size_t chosen = random_below(random, self->commons->n);
    for (int rival = 0; rival < RIVALS; rival++) {
        size_t other = random_below(random, self->commons->n);
        chosen = self->merits[other] > self->merits[chosen] ? other : chosen;
    }
    return chosen;
}

static void note_merits(Walk *self, const Answers *answers, size_t best) {
    size_t n = self->commons->n;
    for (size_t row = 0; row < BATCH; row++)
        for (size_t i = 0; i < n; i++)
            if (answers->points[row * n + i] != self->point[i])
                self->merits[i] += MERIT_RATE * ((row == best) - 1.0 / BATCH - self->merits[i]);
}

static size_t ask(Strategy *strategy, double *points) {
    Walk *self = (Walk *)strategy;
    Random *random = &self->commons->run->random;
    size_t n = self->commons->n;
    for (double *point = points; point < points + BATCH * n; point += n) {
        copy_reals(point, self->point, n);
        size_t first = promising_variable(self);
        double direction = change(self, point, first, 0);
        if (n == 1 || random_chance(random, SINGLE_SHARE))
            continue;
        /* A second change makes up for the first. Variables that are listed together are often
         * related, so near ones are tried more. */
        double *second = NULL, before = 0;
        for (int attempt = 0; attempt < 4; attempt++) {
            size_t apart =
                index_below(exact_pow((double)n, exact_pow(random_uniform(random), 2)), n);
            size_t i = (first + (random_chance(random, 0.5) ? apart : n - apart)) % n;
            if (second)
                *second = before;
            second = point + i, before = *second;
            if (change(self, point, i, -direction) != direction)
                break;
        }
    }
    return BATCH;
}

static bool tell(Strategy *strategy, const Answers *answers) {
    Walk *self = (Walk *)strategy;
    size_t best = 0;
    for (size_t row = 1; row < BATCH; row++)
        best = score_better(answers->scores[row], answers->scores[best]) ? row : best;
    note_merits(self, answers, best);
    Score score = answers->scores[best];
    bool comparable = !score_failed(score) && (score.violation > 0) <= (self->score.violation > 0);
    double loss = gain_of(score, self->score);
    bool accepted = comparable;
    if (comparable && loss > 0) {
        double cooled = (double)self->spent / (double)self->allowance;
        double wanted =
            FIRST_UPHILL_SHARE * exact_pow(LAST_UPHILL_SHARE / FIRST_UPHILL_SHARE, cooled);
        self->temperature = self->temperature > 0 ? self->temperature : loss / 4;
        double chance = exact_exp(-loss / self->temperature);
        accepted = random_chance(&self->commons->run->random, chance);
        self->temperature *= exact_exp(0.01 * clamp(1 - chance / wanted, -20, 1));
    }
    if (accepted) {
        copy_reals(self->point, answers->points + best * self->commons->n, self->commons->n);
        self->score = score;
    }
    return (self->spent += BATCH) >= self->allowance;
}

Walk *walk_create(Commons *commons) {
    Run *run = commons->run;
    Walk *self = NEW(run, Walk, 1);
    if (!self)
        return NULL;
    *self = (Walk){.strategy = {ask, tell, BATCH}, .commons = commons};
    self->point = kept_reals(run, 1, commons->n);
    self->merits = kept_reals(run, 1, commons->n);
    KEEP(run, self->score);
    KEEP(run, self->temperature);
    KEEP(run, self->spent);
    KEEP(run, self->allowance);
    return self;
}
