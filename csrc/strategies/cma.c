#include "strategies/cma.h"

#include "strategies/cholesky.h"

#define HOPELESS_RANGE                                                                             \
    0.05 /* of the gap to the best point: a run that varies less will not get there */

/* The strategy samples an unbounded space, which is folded into the cube with round corners, so
 * that an optimum on a bound is an ordinary minimum (as in Hansen's own implementation). */
#define MARGIN 0.03

static double fold(double t) {
    const double span = 1 + 2 * MARGIN;
    if (t >= MARGIN && t <= 1 - MARGIN)
        return t;
    t += MARGIN;
    t = fabs(t - 2 * span * floor(t / (2 * span) + 0.5));
    double edge = lesser(t, span - t);
    double inside = edge < 2 * MARGIN ? edge * edge / (4 * MARGIN) : edge - MARGIN;
    return t < span / 2 ? inside : 1 - inside;
}

static double unfold(double u) {
    double edge = clamp(lesser(u, 1 - u), 0, 1);
    double t = edge < MARGIN ? sqrt(4 * MARGIN * edge) - MARGIN : edge;
    return u < 0.5 ? t : 1 - t;
}

size_t cma_standard_size(size_t n) {
    return 4 + (size_t)(3 * exact_log((double)n));
}

static void set_rates(Cma *self) {
    double n = (double)self->commons->n, *weights = self->weights;
    double sums[2] = {0}, squares[2] = {0}; /* of the positive and the negative weights */
    for (size_t i = 0; i < self->size; i++) {
        weights[i] = exact_log((double)(self->size + 1) / (double)(2 * i + 2));
        sums[weights[i] < 0] += fabs(weights[i]);
        squares[weights[i] < 0] += weights[i] * weights[i];
    }
    CmaRates *r = &self->rates;
    double mass = r->mass = sums[0] * sums[0] / squares[0];
    double speed = self->diagonal ? (n + 2) / 3 : 1;
    r->sigma_rate = (mass + 2) / (n + mass + 3);
    r->damping = 1 + 2 * greater(sqrt((mass - 1) / (n + 1)) - 1, 0) + r->sigma_rate;
    r->path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n);
    r->rank_one = speed * 2 / ((n + 1.3) * (n + 1.3) + mass);
    r->rank_many = lesser(speed * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) * (n + 2) + mass),
                          0.99 - r->rank_one);
    r->normal_length = sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    double negative =
        lesser(1 + r->rank_one / r->rank_many, 1 + 2 * sums[1] * sums[1] / squares[1] / (mass + 2));
    negative = lesser(negative, (1 - r->rank_one - r->rank_many) / (n * r->rank_many));
    for (size_t i = 0; i < self->size; i++)
        weights[i] *= weights[i] < 0 ? negative / sums[1] : 1 / sums[0];
    r->weight_sum = 1 - negative;
}

static double *variance(const Cma *self, size_t i) {
    return self->covariance + (self->diagonal ? i : i * self->commons->n + i);
}

static bool factorise(Cma *self) {
    size_t n = self->commons->n;
    self->factored_at = self->generation;
    for (size_t i = 0; i < n; i++)
        if (self->diagonal ? !((self->factor[i] = sqrt(self->covariance[i])) > 0)
                           : !cholesky_row(self->commons->run->kernels, self->factor, n, i,
                                           self->covariance + i * n))
            return false;
    for (size_t i = 0; !self->diagonal && i < n; i++)
        for (size_t j = 0; j < i; j++) {
            self->factor[j * n + i] = self->factor[i * n + j];
            self->factor[i * n + j] = 0;
        }
    return true;
}

void cma_begin(Cma *self, const double *mean, double sigma, size_t size) {
    self->size = fewer(more(size, 4), self->strategy.capacity);
    self->generation = self->improved_at = 0;
    self->sigma = sigma;
    self->best = SCORE_FAILED;
    size_t n = self->commons->n;
    memset(self->covariance, 0, (self->diagonal ? n : n * n) * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        *variance(self, i) = 1;
        self->mean[i] = unfold(mean[i]);
        self->sigma_path[i] = self->path[i] = 0;
    }
    set_rates(self);
    factorise(self);
}

static size_t ask(Strategy *strategy, double *points) {
    Cma *self = (Cma *)strategy;
    Run *run = self->commons->run;
    size_t n = self->commons->n;
    random_normals(&run->random, self->normals, self->size * n);
    for (size_t k = 0; k < self->size; k++) {
        const double *normal = self->normals + k * n;
        double *step = self->steps + k * n, *point = points + k * n;
        for (size_t i = 0; i < n; i++)
            step[i] = self->diagonal ? self->factor[i] * normal[i] : 0;
        for (size_t i = 0; !self->diagonal && i < n; i += 16)
            run->kernels->add_rows(step + i, normal + i, self->factor + i * n + i, fewer(16, n - i),
                                   n, n - i);
        for (size_t i = 0; i < n; i++)
            point[i] = fold(self->mean[i] + self->sigma * step[i]);
    }
    return self->size;
}

/* The weighted sum of the better half's rows. */
static const double *recombined(Cma *self, const double *rows) {
    size_t n = self->commons->n;
    memset(self->work, 0, n * sizeof *self->work);
    for (size_t rank = 0; rank < self->size / 2; rank++)
        self->commons->run->kernels->add_scaled(self->work, self->weights[rank],
                                                rows + self->order[rank] * n, n);
    return self->work;
}

static void update_path(double *path, const double *step, size_t n, double rate, double mass) {
    double weight = sqrt(rate * (2 - rate) * mass);
    for (size_t i = 0; i < n; i++)
        path[i] = (1 - rate) * path[i] + weight * step[i];
}

static void update_covariance(Cma *self, bool path_stalled) {
    const Kernels *kernels = self->commons->run->kernels;
    const CmaRates *r = &self->rates;
    size_t n = self->commons->n, rows = self->size + 1;
    double kept = 1 - r->rank_one - r->rank_many * r->weight_sum +
                  (path_stalled ? r->rank_one * r->path_rate * (2 - r->path_rate) : 0);
    double *weights = self->coefficients + rows;
    for (size_t rank = 0; rank < self->size; rank++) {
        const double *normal = self->normals + self->order[rank] * n;
        double weight = r->rank_many * self->weights[rank];
        weights[self->order[rank]] =
            weight < 0 ? weight * (double)n / kernels->dot(normal, normal, n) : weight;
    }
    weights[self->size] = r->rank_one; /* the path is one more row of steps */
    copy_reals(self->steps + self->size * n, self->path, n);
    for (size_t i = 0; i < n; i++) {
        size_t first = self->diagonal ? i : 0;
        double *row = variance(self, i) - (i - first);
        for (size_t k = 0; k < rows; k++)
            self->coefficients[k] = weights[k] * self->steps[k * n + i];
        for (size_t j = 0; j <= i - first; j++)
            row[j] *= kept;
        kernels->add_rows(row, self->coefficients, self->steps + first, rows, n, i - first + 1);
    }
}

static void adapt(Cma *self) {
    const Kernels *kernels = self->commons->run->kernels;
    const CmaRates *r = &self->rates;
    size_t n = self->commons->n;
    update_path(self->sigma_path, recombined(self, self->normals), n, r->sigma_rate, r->mass);
    double length = sqrt(kernels->dot(self->sigma_path, self->sigma_path, n)) / r->normal_length;
    double warm = sqrt(1 - exact_pow(1 - r->sigma_rate, 2 * (double)++self->generation));
    bool path_stalled = length / warm > 1.4 + 2 / (double)(n + 1);
    const double *step = recombined(self, self->steps);
    kernels->add_scaled(self->mean, self->sigma, step, n);
    update_path(self->path, step, n, r->path_rate, path_stalled ? 0 : r->mass);
    update_covariance(self, path_stalled);
    self->sigma *= exact_exp(lesser(r->sigma_rate / r->damping * (length - 1), 1));
}

/* The range of the last generations' best scores, and of this generation's better half. */
static double recent_range(const Cma *self, size_t window) {
    Score low = self->medians[(self->generation - 1) % CMA_MEMORY], high = low;
    for (size_t back = 1; back <= window; back++) {
        Score best = self->bests[(self->generation - back) % CMA_MEMORY];
        low = score_better(best, low) ? best : low;
        high = score_better(high, best) ? best : high;
    }
    return (low.violation > 0) != (high.violation > 0) ? INFINITY : gain_of(high, low);
}

/* Whether the newer half of the remembered medians beats the older, pair by pair. */
static bool is_advancing(const Cma *self, size_t window) {
    size_t wins = 0, half = window / 2;
    for (size_t back = 1; back <= half; back++)
        wins += score_better(self->medians[(self->generation - back) % CMA_MEMORY],
                             self->medians[(self->generation - back - half) % CMA_MEMORY]);
    return (double)wins > 0.6 * (double)half;
}

static bool is_over(Cma *self) {
    const Commons *commons = self->commons;
    size_t n = commons->n, window = fewer(5 + 10 * n / self->size, CMA_MEMORY);
    size_t patience = fewer(40 + 60 * n / self->size, CMA_MEMORY);
    double widest = 0;
    for (size_t i = 0; i < n; i++) {
        double deviation = self->sigma * sqrt(*variance(self, i));
        widest = greater(widest, deviation < commons->widths[i] / 20 ? 0 : deviation);
    }
    if (widest > 0.5) /* the folded cube repeats, so a wider search learns nothing */
        self->sigma *= 0.5 / widest;
    if (!(widest > 1e-15))
        return true;
    if (self->generation < window)
        return false;
    double range = recent_range(self, window), gap = gain_of(self->best, commons->best_score);
    bool comparable = (self->best.violation > 0) == (commons->best_score.violation > 0);
    if (!(range > 4 * resolution_at(commons, self->best)) ||
        (comparable && range < HOPELESS_RANGE * gap))
        return true;
    return self->generation >= self->improved_at + patience / 2 && self->generation >= patience &&
           !is_advancing(self, patience);
}

static bool tell(Strategy *strategy, const Answers *answers) {
    Cma *self = (Cma *)strategy;
    score_sort(self->commons->run->kernels, answers->scores, self->size, self->order,
               self->scratch);
    Score best = answers->scores[self->order[0]];
    self->bests[self->generation % CMA_MEMORY] = best;
    self->medians[self->generation % CMA_MEMORY] = answers->scores[self->order[self->size / 2]];
    if (score_better(best, self->best))
        self->best = best, self->improved_at = self->generation;
    adapt(self);
    double n = (double)self->commons->n, change = self->rates.rank_one + self->rates.rank_many;
    bool is_stale = (double)(self->generation - self->factored_at) * change * n > 0.5;
    return ((self->diagonal || is_stale) && !factorise(self)) || is_over(self);
}

static bool restored(void *address) {
    Cma *self = address;
    self->size = more(self->size, 4);
    set_rates(self);
    return true;
}

Cma *cma_create(Commons *commons, size_t largest_size, bool diagonal) {
    Run *run = commons->run;
    size_t n = commons->n, rows = largest_size;
    Cma *self = NEW(run, Cma, 1);
    if (!self)
        return NULL;
    self->strategy = (Strategy){ask, tell, rows};
    self->commons = commons;
    self->diagonal = diagonal;
    self->size = 4;
    self->mean = kept_reals(run, 1, n);
    self->sigma_path = kept_reals(run, 1, n);
    self->path = kept_reals(run, 1, n);
    self->covariance = kept_reals(run, diagonal ? 1 : n, n);
    self->factor = kept_reals(run, diagonal ? 1 : n, n);
    self->normals = new_reals(run, rows, n);
    self->steps = new_reals(run, rows + 1, n);
    self->weights = NEW(run, double, rows);
    self->work = NEW(run, double, n);
    self->coefficients = new_reals(run, 2, rows + 1);
    self->order = NEW(run, size_t, rows);
    self->scratch = NEW(run, SortItem, 2 * rows);
    keep_indices(run, &self->size, 1, rows + 1);
    keep_rows(run, self->normals, rows, n * sizeof(double), &self->size);
    keep_rows(run, self->steps, rows, n * sizeof(double), &self->size);
    KEEP(run, self->generation);
    KEEP(run, self->factored_at);
    KEEP(run, self->improved_at);
    KEEP(run, self->sigma);
    KEEP(run, self->best);
    KEEP(run, self->bests);
    KEEP(run, self->medians);
    keep_check(run, restored, self);
    return self;
}
