#include "check.h"

static const double lower[VARIABLES] = {-2, -2, -2, 1, -2}, upper[VARIABLES] = {3, 3, 3, 1, 3};
static const double steps[VARIABLES] = {0, 0.25, 0, 0, 0};
static const char *const methods[] = {"auto", "nsga2"};

static cga_problem front_problem(size_t objectives, size_t parallel) {
    cga_problem problem = {.size = sizeof problem,
                           .variables = VARIABLES,
                           .lower = lower,
                           .upper = upper,
                           .step = steps,
                           .constraints = 1,
                           .seed = 1,
                           .keep = 800,
                           .parallel = parallel,
                           .goal = {.kind = CGA_GOAL_WORST,
                                    .responses = objectives,
                                    .is_front = true,
                                    .objectives = objectives}};
    for (size_t j = 0; j < objectives; j++)
        problem.goal.criteria[j] = (cga_criterion){1, j == 1};
    return problem;
}

/* Objective j is the squared distance from (j / 4, j / 4, ...), and the second is negated. */
static void evaluate(cga_search *search, size_t count) {
    cga_batch ticket;
    while (count-- && !cga_ask_tickets(search, 1, &ticket, NULL) && ticket.count) {
        const double *x = ticket.points;
        double values[CGA_MAX_OBJECTIVES] = {0}, constraint = x[0] + x[2] - 1;
        for (size_t j = 0; j < CGA_MAX_OBJECTIVES; j++)
            for (size_t i = 0; i < VARIABLES; i++)
                values[j] += (j == 1 ? -1 : 1) * (x[i] - j / 4.0) * (x[i] - j / 4.0);
        values[0] = x[4] > 2.5 ? NAN : values[0];
        cga_answers answers = {.count = 1, .constraints = &constraint, .responses = values};
        if (cga_tell_tickets(search, ticket.first, &answers, NULL))
            return;
    }
}

static unsigned char *saved(const cga_search *search, size_t *size) {
    unsigned char *bytes = malloc(*size = cga_checkpoint_size(search));
    cga_checkpoint_save(search, bytes);
    return bytes;
}

static bool have_same_points(const cga_search *a, const cga_search *b) {
    bool is_same = a->run.archive.count == b->run.archive.count;
    for (size_t entry = 0; is_same && entry < a->run.archive.count; entry++)
        is_same = !memcmp(archive_point(&a->run, entry), archive_point(&b->run, entry),
                          a->run.box.n * sizeof(double));
    return is_same;
}

TEST(a_front_search_fills_its_archive_and_checkpoints_change_nothing) {
    for (size_t i = 0; i < 4; i++) {
        cga_spec *spec = spec_of("method", methods[i % 2]);
        cga_problem problem = front_problem(i < 2 ? 2 : 4, i < 2 ? 0 : 3);
        cga_search *whole = search_of(&problem, spec);
        evaluate(whole, SIZE_MAX);
        CHECK(whole->report.stop == CGA_STOP_BUDGET && whole->report.kept == problem.keep);
        problem.portable = true;
        cga_search *broken = search_of(&problem, spec);
        for (size_t done = 0; done < problem.keep; done += 37) {
            size_t size;
            evaluate(broken, 37);
            unsigned char *bytes = saved(broken, &size);
            cga_destroy(broken);
            broken = search_of(&problem, spec);
            CHECK(cga_checkpoint_restore(broken, bytes, size, NULL) == CGA_OK);
            free(bytes);
        }
        CHECK(have_same_points(whole, broken));
        cga_destroy(whole), cga_destroy(broken), cga_spec_destroy(spec);
    }
}

/* The sanitizers see to it that nonsense gives nothing worse. */
TEST(forged_checkpoints_of_a_front_search_are_harmless) {
    const uint64_t words[] = {0, 1, 7, 999, ~0ull, bits_of(NAN), bits_of(-1e308)};
    Random random;
    random_seed(&random, kernels_choose(false), 1, 0);
    for (size_t i = 0; i < 2; i++) {
        cga_spec *spec = spec_of("method", methods[i]);
        cga_problem problem = front_problem(3, 0);
        cga_search *search = search_of(&problem, spec);
        size_t accepted = 0, size;
        evaluate(search, 150);
        for (size_t round = 0; round < 60; round++) {
            unsigned char *bytes = saved(search, &size);
            for (size_t edit = 0; edit < 20; edit++)
                memcpy(bytes + 32 + 8 * random_below(&random, (cga_state_size(search) - 32) / 8),
                       &words[random_below(&random, sizeof words / 8)], 8);
            uint64_t checksum = checkpoint_checksum(bytes + 32, size - 32);
            memcpy(bytes + 24, &checksum, 8);
            cga_search *forged = search_of(&problem, spec);
            accepted += cga_checkpoint_restore(forged, bytes, size, NULL) == CGA_OK;
            evaluate(forged, 15);
            cga_destroy(forged), free(bytes);
        }
        CHECK(accepted > 0);
        cga_destroy(search), cga_spec_destroy(spec);
    }
}

TEST(a_front_must_share_out_its_terms) {
    cga_spec *spec = spec_of("method", "auto");
    cga_problem problem = front_problem(3, 0);
    cga_search *search;
    problem.goal.criteria[1].terms = 2;
    CHECK(cga_create(&problem, spec, &search, NULL) == CGA_INVALID);
    cga_spec_destroy(spec);
}

/* The whole points with a sum of 3 or more leave C(k + 2, k) unit cubes of the box undominated. */
TEST(a_lattice_has_its_known_front_and_hypervolume) {
    for (size_t k = 2, count = 16, cubes = 6; k <= 5; k++, count *= 4) {
        double values[1024 * 5], reference[] = {4, 4, 4, 4, 4}, volume;
        size_t rows = 0, sums[1024];
        bool flags[1024];
        for (size_t code = 0; code < count; code++) {
            sums[rows] = 0;
            for (size_t j = 0; j < k; j++) {
                values[rows * k + j] = (double)(code >> 2 * j & 3);
                sums[rows] += code >> 2 * j & 3;
            }
            rows += sums[rows] >= 3;
        }
        CHECK(cga_nondominated(values, rows, k, flags, NULL) == CGA_OK);
        for (size_t row = 0; row < rows; row++)
            CHECK(flags[row] == (sums[row] == 3));
        CHECK(cga_hypervolume(values, rows, k, reference, 1e9, &volume, NULL) == CGA_OK);
        CHECK(volume == (double)(count - cubes));
        cubes += k + 2;
    }
}
