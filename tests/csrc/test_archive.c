/* The archive, known points, responses and tickets, through the public header. */
#include "check.h"

enum { BUDGET = 600, RESPONSES = VARIABLES + 1 };

static cga_problem kept_problem(const cga_spec *spec, bool mixed) {
    cga_problem problem = small_problem(spec, mixed);
    problem.keep = 10000;
    problem.max_evals = BUDGET;
    return problem;
}

static double *records_of(const cga_search *search) {
    const cga_report *report = cga_report_of(search);
    double *records = malloc((report->kept + 1) * report->record_width * sizeof *records);
    cga_evaluations(search, 0, report->kept, records);
    return records;
}

static bool same_outcome(const cga_search *a, const cga_search *b) {
    return a->report.value == b->report.value && a->report.found_at == b->report.found_at &&
           a->report.generations == b->report.generations &&
           a->report.evaluations == b->report.evaluations;
}

TEST(the_archive_holds_what_the_objective_gave) {
    cga_spec *spec;
    for (size_t i = 0; (spec = small_method(i / 2)); i++) {
        cga_problem problem = kept_problem(spec, i % 2);
        cga_search *search = search_of(&problem, spec);
        CHECK(advance(search, 2 * BUDGET) == CGA_OK && search->report.stop);
        CHECK(search->report.kept == search->report.evaluations);
        double *records = records_of(search), constraint;
        for (size_t row = 0; row < search->report.kept; row++) {
            const double *record = records + row * search->report.record_width;
            double value = bowl(VARIABLES, record + CGA_POINT, &constraint, NULL);
            CHECK(record[CGA_ARRIVAL] == (double)row + 1);
            CHECK(record[CGA_VALUE] == value || (isnan(value) && isnan(record[CGA_VALUE])));
            CHECK(!problem.constraints || record[CGA_POINT + VARIABLES] == constraint);
        }
        free(records), cga_destroy(search), cga_spec_destroy(spec);
    }
}

TEST(a_state_and_the_later_records_give_the_same_search) {
    cga_spec *spec;
    for (size_t i = 0; (spec = small_method(i / 4)); i++) {
        cga_problem problem = kept_problem(spec, i % 2);
        problem.noisy = i % 4 > 1;
        cga_search *first = search_of(&problem, spec), *second = search_of(&problem, spec);
        advance(first, 137);
        size_t size = cga_state_size(first), saved_at = first->report.kept;
        unsigned char *state = malloc(size);
        cga_state_save(first, state);
        advance(first, 445);
        double *records = records_of(first);
        size_t later = first->report.kept - saved_at;
        CHECK(!cga_state_restore(second, state, size, records, first->report.kept, NULL));
        CHECK(cga_replay(second, records + saved_at * first->report.record_width, later) == later);
        advance(first, BUDGET), advance(second, BUDGET);
        CHECK(first->report.stop && same_outcome(first, second));
        free(state), free(records), cga_destroy(first), cga_destroy(second), cga_spec_destroy(spec);
    }
}

TEST(a_finished_search_goes_on_with_a_larger_budget) {
    cga_spec *spec;
    for (size_t i = 0; (spec = small_method(i / 2)); i++) {
        cga_problem problem = kept_problem(spec, i % 2);
        problem.max_evals = 41;
        cga_search *first = search_of(&problem, spec);
        cga_run(first, bowl, NULL, NULL);
        size_t size = cga_checkpoint_size(first);
        unsigned char *bytes = malloc(size);
        cga_checkpoint_save(first, bytes);
        problem.max_evals = 2000;
        cga_search *second = search_of(&problem, spec);
        CHECK(cga_checkpoint_restore(second, bytes, size, NULL) == CGA_OK);
        cga_reopen(second);
        CHECK(cga_run(second, bowl, NULL, NULL) == CGA_OK && second->report.kept == 2000);
        CHECK(!score_better(first->best, second->best));
        free(bytes), cga_destroy(first), cga_destroy(second), cga_spec_destroy(spec);
    }
}

TEST(a_section_of_another_version_restarts_a_method_that_reads_the_archive) {
    cga_spec *spec = spec_of("method", "cmaes");
    cga_problem problem = kept_problem(spec, false);
    cga_search *first = search_of(&problem, spec), *second = search_of(&problem, spec);
    advance(first, 203);
    size_t size = cga_checkpoint_size(first);
    unsigned char *bytes = malloc(size);
    first->run.kept->version++;
    cga_checkpoint_save(first, bytes);
    CHECK(cga_checkpoint_restore(second, bytes, size, NULL) == CGA_OK && second->report.restarted);
    CHECK(second->report.kept == 203 && second->report.value == first->report.value);
    CHECK(cga_run(second, bowl, NULL, NULL) == CGA_OK && second->report.kept == BUDGET);
    CHECK(second->report.value < first->report.value);
    free(bytes), cga_destroy(first), cga_destroy(second), cga_spec_destroy(spec);
}

/* Their sum of squares is least, at 1, where every variable is 1.5. The first 7 calls fail. */
static void tell_residuals(cga_search **search, cga_problem *problem, const cga_spec *spec) {
    cga_batch ticket;
    while (!cga_ask_tickets(*search, 1, &ticket, NULL) && ticket.count) {
        double residuals[RESPONSES] = {[VARIABLES] = 1}, value = ticket.first < 8 ? NAN : 0;
        for (size_t i = 0; i < VARIABLES; i++)
            residuals[i] = ticket.points[i] - 1.5;
        if (!problem->goal.responses && !isnan(value)) {
            cga_search *earlier = *search;
            problem->goal.responses = RESPONSES;
            CHECK(cga_reshape(earlier, problem, spec, search, NULL) == CGA_OK);
            cga_destroy(earlier);
        }
        cga_answers answers = {.count = 1, .values = &value, .responses = residuals};
        CHECK(cga_tell_tickets(*search, ticket.first, &answers, NULL) == CGA_OK);
    }
}

TEST(responses_of_a_size_that_is_learnt_late_change_nothing) {
    cga_spec *spec = spec_of("method", "auto");
    cga_problem late = kept_problem(spec, false);
    late.goal.kind = CGA_GOAL_SQUARES;
    cga_problem early = late;
    early.goal.responses = RESPONSES;
    cga_search *first = search_of(&early, spec), *second = search_of(&late, spec);
    tell_residuals(&first, &early, spec), tell_residuals(&second, &late, spec);
    CHECK(same_outcome(first, second) && first->report.failures == 7);
    CHECK(fabs(first->report.value - 1) < 1e-8 && first->report.responses[VARIABLES] == 1);
    cga_destroy(first), cga_destroy(second), cga_spec_destroy(spec);
}

TEST(a_problem_of_the_first_releases_size_is_still_taken) {
    cga_spec *spec = small_method(0);
    cga_problem problem = small_problem(spec, false);
    problem.size = 144; /* sizeof(cga_problem) in 1.0 */
    problem.keep = 5;   /* lies beyond it */
    cga_search *search = search_of(&problem, spec);
    CHECK(cga_run(search, bowl, NULL, NULL) == CGA_OK && search->report.kept == 0);
    cga_destroy(search), cga_spec_destroy(spec);
}
