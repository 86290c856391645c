/* Each strategy against a closed form, a published figure or its paper's equations. */
#include "check.h"
#include "strategies/axes.h"
#include "strategies/cholesky.h"
#include "strategies/cma.h"
#include "strategies/crc_operators.h"
#include "strategies/newton.h"
#include "strategies/shade.h"
#include "strategies/walk.h"

enum { N = 4, ROWS = 64 };

/* A run in the unit cube, and room for a batch. */
typedef struct {
    Run run;
    Commons commons;
    double widths[N], best[N];
    double points[ROWS * N], constraints[ROWS];
    Score scores[ROWS];
} Bench;

typedef double Function(const double *x, double *constraint);

static const double zeros[N], ones[N] = {1, 1, 1, 1}, middle[N] = {0.5, 0.5, 0.5, 0.5};
static const double optimum[N] = {0.31, 0.62, 0.43, 0.57};

static void set_up(Bench *bench, size_t constraints, uint64_t seed) {
    *bench = (Bench){.run = {.box = {N, zeros, ones},
                             .step = zeros,
                             .variables = N,
                             .constraints = constraints,
                             .budget = SIZE_MAX,
                             .generations = SIZE_MAX,
                             .kernels = kernels_choose(false)}};
    random_seed(&bench->run.random, bench->run.kernels, seed, 0);
    bench->commons = (Commons){.run = &bench->run,
                               .n = N,
                               .widths = bench->widths,
                               .best = bench->best,
                               .best_score = SCORE_FAILED,
                               .spread = 1};
}

static Answers evaluate(Bench *bench, Function *function, size_t count) {
    for (size_t row = 0; row < count; row++) {
        bench->constraints[row] = 0;
        double value = function(bench->points + row * N, &bench->constraints[row]);
        bench->scores[row] = (Score){value, fmax(bench->constraints[row], 0)};
        if (score_better(bench->scores[row], bench->commons.best_score)) {
            bench->commons.best_score = bench->scores[row];
            copy_reals(bench->best, bench->points + row * N, N);
        }
    }
    return (Answers){bench->points, bench->scores, bench->constraints, count, NULL};
}

static Answers ask_and_evaluate(Bench *bench, Strategy *strategy, Function *function) {
    return evaluate(bench, function, strategy->ask(strategy, bench->points));
}

static void run_episode(Bench *bench, Strategy *strategy, Function *function, size_t batches) {
    for (size_t batch = 0; batch < batches; batch++) {
        Answers answers = ask_and_evaluate(bench, strategy, function);
        if (strategy->tell(strategy, &answers))
            return;
    }
}

static bool near(double a, double b, double tolerance) {
    return fabs(a - b) <= tolerance;
}

/* The second-difference matrix, whose inverse is min(i, j) (N + 1 - max(i, j)) / (N + 1). */
static double hessian(size_t i, size_t j) {
    return i == j ? 2 : i == j + 1 || j == i + 1 ? -1 : 0;
}

static double slope_of_valley(const double *x, size_t i) {
    double slope = 0;
    for (size_t j = 0; j < N; j++)
        slope += hessian(i, j) * (x[j] - optimum[j]);
    return slope;
}

static double valley(const double *x, double *constraint) {
    (void)constraint;
    double sum = 0;
    for (size_t i = 0; i < N; i++)
        sum += (x[i] - optimum[i]) * slope_of_valley(x, i) / 2;
    return sum;
}

TEST(cholesky_factors_and_solves_a_worked_example) {
    const Kernels *kernels = kernels_choose(false);
    const double matrix[] = {4, 2, -6, 2, 10, 9, -6, 9, 29};
    const double expected[] = {2, 0, 0, 1, 3, 0, -3, 4, 2};
    double factor[9] = {0}, vector[] = {-10, 49, 99}; /* the matrix times (1, 2, 3) */
    for (size_t row = 0; row < 3; row++)
        CHECK(cholesky_row(kernels, factor, 3, row, matrix + 3 * row));
    CHECK(!memcmp(factor, expected, sizeof factor));
    cholesky_solve(kernels, factor, 3, 3, vector);
    CHECK(vector[0] == 1 && vector[1] == 2 && vector[2] == 3);
    CHECK(!cholesky_row(kernels, factor, 3, 2, (double[]){-6, 9, 24}));
}

enum { LAMBDA = 10, MU = 5 };

/* Appendix A of Hansen (2016), written out with no regard for speed. */
typedef struct {
    double m[N], sigma, p_sigma[N], p_c[N], C[N][N];
    double w[LAMBDA], mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu;
    int g;
} Tutorial;

static void tutorial_begin(Tutorial *t, double sigma) {
    *t = (Tutorial){.sigma = sigma};
    double plus = 0, minus = 0, plus_squares = 0, minus_squares = 0;
    for (int i = 0; i < LAMBDA; i++) {
        t->w[i] = log((LAMBDA + 1) / 2.0) - log(i + 1);
        *(i < MU ? &plus : &minus) += fabs(t->w[i]);
        *(i < MU ? &plus_squares : &minus_squares) += pow(t->w[i], 2);
    }
    double mu_eff = plus * plus / plus_squares;
    t->mu_eff = mu_eff;
    t->c_sigma = (mu_eff + 2) / (N + mu_eff + 3);
    t->d_sigma = 1 + 2 * fmax(0, sqrt((mu_eff - 1) / (N + 1)) - 1) + t->c_sigma;
    t->c_c = (4 + mu_eff / N) / (N + 4 + 2 * mu_eff / N);
    t->c_1 = 2 / (pow(N + 1.3, 2) + mu_eff);
    t->c_mu = 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / (pow(N + 2, 2) + mu_eff);
    double alpha = fmin(1 + t->c_1 / t->c_mu, 1 + 2 * minus * minus / minus_squares / (mu_eff + 2));
    alpha = fmin(alpha, (1 - t->c_1 - t->c_mu) / (N * t->c_mu));
    for (int i = 0; i < LAMBDA; i++)
        t->w[i] *= i < MU ? 1 / plus : alpha / minus;
    for (int i = 0; i < N; i++) {
        t->m[i] = middle[i];
        t->C[i][i] = 1;
    }
}

/* Solves A z = y, where A is the Cholesky factor of C, by elimination. Returns |z|^2. */
static double whiten(const Tutorial *t, const double *y, double *z) {
    double C[N][N], rest[N], square = 0;
    memcpy(C, t->C, sizeof C);
    memcpy(rest, y, sizeof rest);
    for (int k = 0; k < N; k++) {
        z[k] = rest[k] / sqrt(C[k][k]);
        square += z[k] * z[k];
        for (int i = k + 1; i < N; i++) {
            rest[i] -= C[i][k] / C[k][k] * rest[k];
            for (int j = k + 1; j < N; j++)
                C[i][j] -= C[i][k] / C[k][k] * C[k][j];
        }
    }
    return square;
}

static void tutorial_update(Tutorial *t, const Answers *answers) {
    double y[LAMBDA][N], y_w[N] = {0}, z[N], w_circle[LAMBDA], w_sum = 0, norm = 0;
    for (int k = 0; k < LAMBDA; k++) {
        int rank = 0;
        for (int other = 0; other < LAMBDA; other++)
            rank += answers->scores[other].value < answers->scores[k].value;
        for (int i = 0; i < N; i++) {
            y[rank][i] = (answers->points[k * N + i] - t->m[i]) / t->sigma;
            y_w[i] += rank < MU ? t->w[rank] * y[rank][i] : 0;
        }
        w_circle[rank] = t->w[rank] * (rank < MU ? 1 : N / whiten(t, y[rank], z));
        w_sum += t->w[rank];
    }
    whiten(t, y_w, z);
    for (int i = 0; i < N; i++) {
        t->m[i] += t->sigma * y_w[i];
        t->p_sigma[i] = (1 - t->c_sigma) * t->p_sigma[i] +
                        sqrt(t->c_sigma * (2 - t->c_sigma) * t->mu_eff) * z[i];
        norm = hypot(norm, t->p_sigma[i]);
    }
    double chi = sqrt(N) * (1 - 1.0 / (4 * N) + 1.0 / (21 * N * N));
    t->sigma *= exp(t->c_sigma / t->d_sigma * (norm / chi - 1));
    t->g++;
    int h = norm / sqrt(1 - pow(1 - t->c_sigma, 2 * t->g)) < (1.4 + 2.0 / (N + 1)) * chi;
    double delta = (1 - h) * t->c_c * (2 - t->c_c);
    for (int i = 0; i < N; i++)
        t->p_c[i] = (1 - t->c_c) * t->p_c[i] + h * sqrt(t->c_c * (2 - t->c_c) * t->mu_eff) * y_w[i];
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            t->C[i][j] *= 1 + t->c_1 * delta - t->c_1 - t->c_mu * w_sum;
            t->C[i][j] += t->c_1 * t->p_c[i] * t->p_c[j];
            for (int k = 0; k < LAMBDA; k++)
                t->C[i][j] += t->c_mu * w_circle[k] * y[k][i] * y[k][j];
        }
}

TEST(cma_follows_the_tutorials_equations) {
    Bench bench;
    Tutorial tutorial;
    set_up(&bench, 0, 1);
    Cma *cma = cma_create(&bench.commons, LAMBDA, false);
    cma_begin(cma, middle, 0.002, LAMBDA); /* so small that h_sigma is 0 at first */
    tutorial_begin(&tutorial, 0.002);
    CHECK(near(cma->rates.mu_eff, 3.167, 1e-3) && near(cma->weights[0], 0.4563, 1e-4));
    for (int generation = 0; generation < 25; generation++) {
        Answers answers = ask_and_evaluate(&bench, &cma->strategy, valley);
        tutorial_update(&tutorial, &answers);
        cma->factored_at = cma->generation - 100; /* the tutorial factors C every time */
        cma->strategy.tell(&cma->strategy, &answers);
        CHECK(near(cma->sigma / tutorial.sigma, 1, 1e-7));
        for (size_t i = 0; i < N; i++) {
            CHECK(near(cma->mean[i], tutorial.m[i], 1e-9));
            for (size_t j = 0; j <= i; j++)
                CHECK(near(cma->covariance[i * N + j], tutorial.C[i][j], 1e-7));
        }
    }
    run_release(&bench.run);
}

TEST(cma_learns_from_drawn_points_as_from_a_batch) {
    for (size_t diagonal = 0; diagonal < 2; diagonal++) {
        Bench bench;
        set_up(&bench, 0, 11);
        Cma *batch = cma_create(&bench.commons, LAMBDA, diagonal);
        Cma *drawn = cma_create(&bench.commons, ROWS, diagonal);
        cma_begin(batch, middle, 0.02, LAMBDA);
        cma_begin(drawn, middle, 0.02, ROWS);
        for (int generation = 0; generation < 8; generation++) {
            Answers answers = ask_and_evaluate(&bench, &batch->strategy, valley);
            batch->strategy.tell(&batch->strategy, &answers);
            cma_learn(drawn, answers.points, answers.scores, LAMBDA);
        }
        CHECK(near(drawn->sigma / batch->sigma, 1, 1e-9));
        for (size_t i = 0; i < (diagonal ? N : N * N); i++)
            CHECK(near(drawn->covariance[i], batch->covariance[i], 1e-9));
        run_release(&bench.run);
    }
}

static double ellipsoid(const double *x, double *constraint) {
    (void)constraint;
    double sum = 0;
    for (size_t i = 0; i < N; i++)
        sum += pow(100, (double)i) * pow(x[i] - optimum[i], 2);
    return sum;
}

TEST(diagonal_cma_learns_the_inverse_curvatures) {
    Bench bench;
    set_up(&bench, 0, 2);
    Cma *cma = cma_create(&bench.commons, 40, true);
    cma_begin(cma, middle, 0.1, 40);
    run_episode(&bench, &cma->strategy, ellipsoid, 40);
    for (size_t i = 1; i < N; i++)
        CHECK(near(log10(cma->covariance[i - 1] / cma->covariance[i]), 2, 0.8));
    run_release(&bench.run);
}

TEST(shade_keeps_the_better_point_and_remembers_lehmer_means) {
    enum { FIRST = 40, ALLOWANCE = 600 };
    Bench bench;
    set_up(&bench, 0, 3);
    Shade *shade = shade_create(&bench.commons, FIRST);
    shade_begin(shade, FIRST, ALLOWANCE, NULL);
    run_episode(&bench, &shade->strategy, valley, 1);
    for (size_t spent = FIRST; spent < ALLOWANCE / 2;) {
        Answers answers = ask_and_evaluate(&bench, &shade->strategy, valley);
        double f[2] = {0}, cr[2] = {0}, least = INFINITY, kept = INFINITY;
        for (size_t k = 0; k < answers.count; k++) {
            double gain = fmax(shade->scores[k].value - answers.scores[k].value, 0);
            least = fmin(least, shade->scores[k].value - gain);
            for (int power = 1; power <= 2; power++) {
                f[power - 1] += gain * pow(shade->trials[k].scale, power);
                cr[power - 1] += gain * pow(shade->trials[k].rate, power);
            }
        }
        size_t slot = shade->slot;
        shade->strategy.tell(&shade->strategy, &answers);
        spent += answers.count;
        CHECK(near(shade->scale_memory[slot], f[1] / f[0], 1e-12));
        CHECK(near(shade->rate_memory[slot], cr[1] / cr[0], 1e-12));
        CHECK(near((double)shade->size, (4.0 - FIRST) / ALLOWANCE * (double)spent + FIRST, 0.5001));
        for (size_t k = 0; k < shade->size; k++) {
            CHECK(shade->scores[k].value == valley(shade->members + k * N, NULL));
            kept = fmin(kept, shade->scores[k].value);
        }
        CHECK(near(kept, least, 1e-15));
    }
    run_release(&bench.run);
}

/* With exact line searches on a quadratic, N updates give the inverse Hessian (Nocedal and Wright,
 * 2006, theorem 6.4). */
TEST(bfgs_meets_the_secant_condition_and_finds_a_quadratics_inverse) {
    Bench bench;
    Sqp sqp;
    set_up(&bench, 0, 4);
    sqp_create(&sqp, &bench.commons);
    double x[N] = {0.35, 0.6, 0.5, 0.56}, next[N], *g = sqp.gradient.values;
    Site site = {.point = x};
    for (size_t i = 0; i < N; i++) {
        sqp.inverse[i * N + i] = 1;
        g[i] = slope_of_valley(x, i);
    }
    for (size_t update = 0; update < N; update++) {
        sqp_solve(&sqp, &site);
        double *d = sqp.quadratic.step, curvature = 0, y[N];
        for (size_t i = 0; i < N * N; i++)
            curvature += d[i / N] * hessian(i / N, i % N) * d[i % N];
        double length = -sqp_slope(&sqp, &site) / curvature;
        sqp_point(&sqp, &site, length, next);
        sqp_move(&sqp, x, next);
        for (size_t i = 0; i < N; i++) {
            y[i] = slope_of_valley(next, i) - g[i];
            g[i] += y[i];
        }
        sqp_update_inverse(&sqp, length);
        for (size_t i = 0; i < N; i++)
            CHECK(near(bench.run.kernels->dot(sqp.inverse + i * N, y, N), next[i] - x[i], 1e-12));
        copy_reals(x, next, N);
    }
    for (size_t i = 1; i <= N; i++)
        for (size_t j = 1; j <= N; j++)
            CHECK(near(sqp.inverse[(i - 1) * N + j - 1],
                       (double)(fewer(i, j) * (N + 1 - more(i, j))) / (N + 1), 1e-8));
    run_release(&bench.run);
}

/* On the ball of radius 0.3 about the middle, c'x is least at the middle - 0.3 c / |c|. */
static double plane_in_a_ball(const double *x, double *constraint) {
    *constraint = -0.09;
    for (size_t i = 0; i < N; i++)
        *constraint += pow(x[i] - 0.5, 2);
    return x[0] + 2 * x[1] + 2 * x[2] + 4 * x[3];
}

TEST(newton_finds_the_lowest_point_of_a_ball) {
    Bench bench;
    set_up(&bench, 1, 5);
    Newton *newton = newton_create(&bench.commons);
    newton_begin(newton, optimum);
    run_episode(&bench, &newton->strategy, plane_in_a_ball, 150);
    CHECK(bench.commons.best_score.violation == 0);
    CHECK(near(bench.commons.best_score.value, 4.5 - 0.3 * 5, 1e-6));
    run_release(&bench.run);
}

static double curved(const double *x, double *constraint) {
    *constraint = x[0] * x[3] - 2;
    return exp(x[0]) + sin(3 * x[1]) * x[2] + pow(x[3], 3);
}

TEST(differences_agree_with_derivatives_even_on_a_bound) {
    Bench bench;
    Gradient gradient;
    set_up(&bench, 1, 6);
    gradient_create(&gradient, &bench.commons);
    double x[N] = {0, 0.4, 0.7, 1}, constraint;
    Site site = {x, &constraint, {curved(x, &constraint), 0}};
    const double slopes[N] = {1, 2.1 * cos(1.2), sin(1.2), 3}, normal[N] = {1, 0, 0, 0};
    gradient.curvature = 5;
    for (gradient.central = 0; gradient.central < 2; gradient.central++) {
        Answers answers = evaluate(&bench, curved, gradient_ask(&gradient, &site, bench.points));
        CHECK(gradient_tell(&gradient, &site, &answers));
        for (size_t i = 0; i < answers.count * N; i++)
            CHECK(bench.points[i] >= 0 && bench.points[i] <= 1);
        for (size_t i = 0; i < N; i++) {
            CHECK(near(gradient.values[i], slopes[i], gradient.central ? 3e-8 : 3e-7));
            CHECK(near(gradient.normals[i], normal[i], 1e-7));
        }
    }
    run_release(&bench.run);
}

TEST(the_noise_estimate_has_the_variance_that_was_added) {
    enum { ESTIMATES = 2000 };
    Bench bench;
    Gradient gradient;
    set_up(&bench, 0, 7);
    gradient_create(&gradient, &bench.commons);
    Site site = {(double *)middle, NULL, {valley(middle, NULL), 0}};
    double variance = 0;
    for (int estimate = 0; estimate < ESTIMATES; estimate++) {
        Answers answers = evaluate(&bench, valley, noise_ask(&gradient, &site, bench.points));
        for (size_t row = 0; row < answers.count; row++)
            bench.scores[row].value += 1e-5 * random_normal(&bench.run.random);
        CHECK(noise_tell(&gradient, &site, &answers));
        variance += pow(noise_at(&gradient, site.score.value), 2) / ESTIMATES;
    }
    CHECK(near(sqrt(variance), 1e-5, 5e-7) && bench.commons.noisy);
    run_release(&bench.run);
}

/* A convex problem's minimum is where Karush, Kuhn and Tucker's conditions hold. */
TEST(random_quadratic_steps_meet_the_optimality_conditions) {
    enum { M = 3 };
    Bench bench;
    Quadratic model;
    set_up(&bench, 0, 8);
    quadratic_create(&model, &bench.run, N, M);
    double inverse[N * N], g[N], normals[M * N], excess[M], lowest[N] = {-1, -1, -1, -1};
    for (size_t i = 0; i < N * N; i++)
        inverse[i] = (double)((fewer(i / N, i % N) + 1) * (N - more(i / N, i % N))) / (N + 1);
    model.inverse = inverse;
    model.gradient = g;
    model.normals = normals;
    model.excess = excess;
    model.lowest = lowest;
    model.highest = ones;
    for (int problem = 0; problem < 200; problem++) {
        random_normals(&bench.run.random, g, N);
        random_normals(&bench.run.random, normals, M * N);
        for (size_t j = 0; j < M; j++)
            excess[j] = -random_uniform(&bench.run.random);
        quadratic_solve(&model);
        double *d = model.step, slopes[N];
        for (size_t i = 0; i < N; i++) {
            slopes[i] = g[i];
            for (size_t j = 0; j < N; j++)
                slopes[i] += hessian(i, j) * d[j];
        }
        for (size_t j = 0; j < M; j++) {
            double slack = -excess[j] - bench.run.kernels->dot(normals + j * N, d, N);
            CHECK(slack > -1e-8 && model.multipliers[j] >= 0 &&
                  slack * model.multipliers[j] < 1e-8);
            bench.run.kernels->add_scaled(slopes, model.multipliers[j], normals + j * N, N);
        }
        for (size_t i = 0; i < N; i++)
            CHECK(near(clamp(d[i] - slopes[i], -1, 1), d[i], 1e-7));
    }
    run_release(&bench.run);
}

TEST(the_line_search_finds_a_parabolas_minimum_from_either_side) {
    Sample lowest = parabola_minimum((Sample){0, 11}, (Sample){1, 6}, (Sample){7, 18});
    CHECK(near(lowest.at, 3, 1e-12) && near(lowest.value, 2, 1e-12));
    CHECK(isnan(parabola_minimum((Sample){0, 0}, (Sample){1, 2}, (Sample){2, 3}).at));
    const double firsts[] = {0.01, 1, 5, 400};
    for (size_t k = 0; k < 4; k++) {
        LineSearch line;
        line_begin(&line, 11, -6, firsts[k], 1000, 0);
        while (!line_tell(&line, pow(line.next - 3, 2) + 2))
            continue;
        CHECK(line.best.value - 2 <= 0.05 * 9 && line.trials <= 4);
    }
}

/* Rastrigin's function, with about ten minima on each axis. */
static double egg_box(const double *x, double *constraint) {
    (void)constraint;
    double sum = 0;
    for (size_t i = 0; i < N; i++) {
        double z = 10 * (x[i] - optimum[i]);
        sum += z * z + 10 - 10 * cos(2 * acos(-1) * z);
    }
    return sum;
}

TEST(axes_tell_a_sum_from_a_valley_and_find_its_global_minimum) {
    Function *functions[] = {valley, egg_box};
    for (size_t is_sum = 0; is_sum < 2; is_sum++) {
        Bench bench;
        set_up(&bench, 0, 9);
        Axes *axes = axes_create(&bench.commons);
        axes_begin(axes, ones, (Score){functions[is_sum](ones, NULL), 0});
        run_episode(&bench, &axes->strategy, functions[is_sum], 200);
        CHECK(bench.commons.separable == is_sum);
        CHECK(!is_sum || bench.commons.best_score.value < 1e-8);
        run_release(&bench.run);
    }
}

/* Four digits that should sum to 22, so that a gain takes two changes at once. */
static double digits(const double *x, double *constraint) {
    (void)constraint;
    double sum = 0, cost = 0;
    for (size_t i = 0; i < N; i++) {
        double digit = fmin(floor(10 * x[i]), 9);
        sum += digit;
        cost += (double)(i + 1) * digit * digit;
    }
    return cost + 100 * fabs(sum - 22);
}

TEST(the_walk_finds_what_enumeration_does) {
    double least = INFINITY;
    for (int code = 0; code < 10000; code++) {
        double x[N];
        for (int i = 0, rest = code; i < N; i++, rest /= 10)
            x[i] = (rest % 10 + 0.5) / 10;
        least = fmin(least, digits(x, NULL));
    }
    size_t found = 0;
    for (uint64_t seed = 0; seed < 10; seed++) {
        Bench bench;
        set_up(&bench, 0, seed);
        for (size_t i = 0; i < N; i++)
            bench.widths[i] = 0.1;
        Walk *walk = walk_create(&bench.commons);
        walk_begin(walk, middle, (Score){digits(middle, NULL), 0}, 2000);
        run_episode(&bench, &walk->strategy, digits, SIZE_MAX);
        CHECK(walk->spent == 2000);
        found += bench.commons.best_score.value == least;
        run_release(&bench.run);
    }
    CHECK(found >= 7); /* as many random points would find it 2 times in 10 */
}

TEST(the_crc_operators_breed_from_what_they_are_offered) {
    Bench bench;
    set_up(&bench, 0, 10);
    CrcOperators *crc = crc_operators_create(&bench.commons);
    double best_offer = INFINITY;
    for (size_t corner = 0; corner < 16; corner++) { /* of a small cube about the optimum */
        double x[N];
        for (size_t i = 0; i < N; i++)
            x[i] = optimum[i] + (corner >> i & 1 ? 1e-3 : -1e-3);
        crc_operators_offer(crc, x, (Score){valley(x, NULL), 0});
        best_offer = fmin(best_offer, valley(x, NULL));
    }
    crc_operators_offer(crc, ones, (Score){valley(ones, NULL), 0});
    CHECK(crc->ga.population.ranked[0].value == best_offer);
    CHECK(crc->ga.population.ranked[15].value < 1e-5);
    for (int episode = 0; episode < 3; episode++)
        run_episode(&bench, &crc->strategy, valley, 20);
    CHECK(bench.commons.best_score.value < best_offer / 2);
    cga_spec_destroy(bench.run.own_spec);
    run_release(&bench.run);
}
