/* 'auto', 'cmaes' and 'de' with points that come back in any order. */
#include "check.h"

enum { MOST_OUT = 64, METHODS = 3 };
static const char *const methods[METHODS] = {"auto", "cmaes", "de"};

typedef struct {
    cga_search *search;
    cga_objective objective;
    Random random;
    size_t out;
    uint64_t tickets[MOST_OUT];
    double points[MOST_OUT][VARIABLES];
} Pool;

static Pool pool_of(cga_search *search, cga_objective objective) {
    Pool pool = {.search = search, .objective = objective};
    random_seed(&pool.random, kernels_choose(false), 1, 0);
    return pool;
}

static void fill(Pool *pool, size_t width) {
    cga_batch batch;
    while (pool->out < width && !cga_ask_tickets(pool->search, 1, &batch, NULL) && batch.count) {
        pool->tickets[pool->out] = batch.first;
        copy_reals(pool->points[pool->out], batch.points, VARIABLES);
        pool->out++;
    }
}

static void answer(Pool *pool, size_t place) {
    double constraint, value = pool->objective(VARIABLES, pool->points[place], &constraint, NULL);
    cga_answers answers = {.count = 1, .values = &value, .constraints = &constraint};
    cga_tell_tickets(pool->search, pool->tickets[place], &answers, NULL);
    pool->out--;
    pool->tickets[place] = pool->tickets[pool->out];
    memmove(pool->points[place], pool->points[pool->out], sizeof *pool->points);
}

/* Keeps `width` points out, and answers one at random. Returns the fewest that were out. */
static size_t shuffle_through(Pool *pool, size_t width, size_t answers) {
    size_t fewest = width;
    for (size_t k = 0; k < answers; k++) {
        fill(pool, width);
        fewest = fewer(fewest, pool->out);
        if (!pool->out || cga_report_of(pool->search)->stop)
            break;
        answer(pool, random_below(&pool->random, pool->out));
    }
    return fewest;
}

static cga_problem wide_problem(const cga_spec *spec, bool mixed, size_t width, size_t budget) {
    cga_problem problem = small_problem(spec, mixed);
    problem.parallel = width;
    problem.max_evals = budget;
    problem.keep = budget;
    return problem;
}

/* With x1 = 0, x2 in halves and x0 + x3 >= 3, Lagrange's rule gives x0 = 1.62 and x3 = 1.38. */
TEST(parallel_methods_fill_their_width_and_find_the_minimum) {
    const double least = 2 * 1.3 * 1.3 + 3 * 0.2 * 0.2 + 0.32 * 0.32 + 4 * 0.08 * 0.08;
    for (size_t k = 0; k < 2 * METHODS; k++) {
        size_t width = k < METHODS ? 3 : 24, budget = 5000;
        cga_spec *spec = spec_of("method", methods[k % METHODS]);
        cga_problem problem = wide_problem(spec, true, width, budget);
        Pool pool = pool_of(search_of(&problem, spec), bowl);
        CHECK(shuffle_through(&pool, width, budget - width) == width);
        shuffle_through(&pool, width, budget);
        const cga_report *report = cga_report_of(pool.search);
        CHECK(report->evaluations == budget && report->stop == CGA_STOP_BUDGET);
        CHECK(report->violation == 0 && fabs(report->value - least) < 1e-4);
        cga_destroy(pool.search), cga_spec_destroy(spec);
    }
}

TEST(a_parallel_search_goes_on_from_any_checkpoint_as_it_would_have) {
    for (size_t k = 0; k < 2 * METHODS; k++) {
        cga_spec *spec = spec_of("method", methods[k % METHODS]);
        cga_problem problem = wide_problem(spec, k < METHODS, 9, 1200);
        Pool whole = pool_of(search_of(&problem, spec), bowl);
        Pool broken = pool_of(search_of(&problem, spec), bowl);
        for (size_t leg = 0; leg < 30; leg++) {
            size_t width = leg % 3 ? 9 : 40, size = cga_checkpoint_size(broken.search);
            unsigned char *bytes = malloc(size);
            cga_checkpoint_save(broken.search, bytes);
            cga_destroy(broken.search);
            broken.search = search_of(&problem, spec);
            CHECK(cga_checkpoint_restore(broken.search, bytes, size, NULL) == CGA_OK);
            free(bytes);
            for (size_t place = 0; place < broken.out; place++)
                cga_mark_ticket(broken.search, broken.tickets[place], true);
            cga_set_parallel(whole.search, width, NULL);
            cga_set_parallel(broken.search, width, NULL);
            shuffle_through(&whole, width, 1 + 2 * leg);
            shuffle_through(&broken, width, 1 + 2 * leg);
            CHECK(!memcmp(whole.points, broken.points, sizeof whole.points));
        }
        cga_destroy(whole.search), cga_destroy(broken.search), cga_spec_destroy(spec);
    }
}

/* A rotated ellipsoid with a condition number of 1e4 or so. */
static double trough(size_t n, const double *x, double *constraints, void *data) {
    (void)constraints, (void)data;
    double sum = 0, partial = 0;
    for (size_t i = 0; i < n; i++) {
        partial += x[i] - 1.3;
        sum += pow(8, (double)i) * partial * partial;
    }
    return sum;
}

TEST(a_wide_search_takes_a_quadratic_in_a_few_rounds) {
    cga_spec *spec = spec_of("method", "auto");
    cga_problem problem = wide_problem(spec, false, MOST_OUT, 5000);
    Pool pool = pool_of(search_of(&problem, spec), trough);
    for (size_t round = 0; round < 12; round++) {
        fill(&pool, MOST_OUT);
        while (pool.out)
            answer(&pool, 0);
    }
    CHECK(cga_report_of(pool.search)->value < 1e-6);
    cga_destroy(pool.search), cga_spec_destroy(spec);
}

TEST(a_point_that_never_comes_back_holds_nothing_up) {
    for (size_t k = 0; k < METHODS; k++) {
        cga_spec *spec = spec_of("method", methods[k]);
        cga_problem problem = wide_problem(spec, false, 8, 4000);
        Pool pool = pool_of(search_of(&problem, spec), bowl);
        for (size_t leg = 0; leg < 3; leg++) {
            shuffle_through(&pool, 8, 10);
            pool.out = 0; /* all that are out are lost */
        }
        CHECK(shuffle_through(&pool, 8, 3900) == 8);
        CHECK(cga_report_of(pool.search)->value < 1e-8);
        cga_destroy(pool.search), cga_spec_destroy(spec);
    }
}
