#include "base/run.h"

static size_t terms_of(const cga_goal *goal) {
    if (goal->kind == CGA_GOAL_FUNCTION)
        return goal->terms;
    bool takes_magnitudes = goal->kind == CGA_GOAL_WORST && goal->is_complex;
    return takes_magnitudes ? goal->responses / 2 : goal->responses;
}

void goal_create(Run *run, const cga_problem *problem) {
    const cga_goal *goal = &problem->goal;
    run->goal = (Goal){.kind = goal->kind,
                       .responses = goal->responses,
                       .terms = terms_of(goal),
                       .limits = goal->limits,
                       .is_complex = goal->is_complex,
                       .sign = problem->maximize ? -1 : 1,
                       .function = goal->function,
                       .data = goal->data,
                       .x = NEW(run, double, problem->variables)};
    run->constraints = problem->constraints + goal->limits;
    Screen *screen = &run->screen;
    screen->is_cheap = NEW(run, bool, run->constraints);
    screen->function = problem->screen.function;
    screen->data = problem->screen.data;
    if (run_failed(run) || !problem->screen.is_cheap)
        return;
    for (size_t i = 0; i < problem->constraints; i++) {
        screen->is_cheap[i] = problem->screen.is_cheap[i];
        screen->count += screen->is_cheap[i];
    }
}

static void fill_with_nan(double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = NAN;
}

/* Not hypot, whose last bit differs between C libraries. */
static double magnitude(const double *pair) {
    return sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
}

bool goal_apply_at(const Goal *goal, const double *x, const double *responses, double *terms,
                   double *limits) {
    bool is_users = goal->kind == CGA_GOAL_FUNCTION;
    if ((is_users || goal->limits) && goal->function(goal->data, x, responses, terms, limits)) {
        fill_with_nan(terms, goal->terms);
        fill_with_nan(limits, goal->limits);
        return false;
    }
    if (goal->kind == CGA_GOAL_SQUARES) {
        copy_reals(terms, responses, goal->terms);
        return true;
    }
    for (size_t i = 0; i < goal->terms; i++) {
        if (!is_users)
            terms[i] = goal->is_complex ? magnitude(responses + 2 * i) : responses[i];
        terms[i] *= goal->sign;
    }
    return true;
}

bool goal_apply(Run *run, const double *point, const double *responses, double *terms,
                double *limits) {
    if (run->goal.function)
        space_expand(run, point, run->goal.x);
    return goal_apply_at(&run->goal, run->goal.x, responses, terms, limits);
}

double goal_value(const Goal *goal, const double *terms) {
    if (goal->kind == CGA_GOAL_SQUARES) {
        double sum = 0;
        for (size_t i = 0; i < goal->terms; i++)
            sum += terms[i] * terms[i];
        return goal->sign * sum;
    }
    double worst = -INFINITY;
    for (size_t i = 0; i < goal->terms; i++) {
        if (isnan(terms[i]))
            return NAN;
        worst = greater(terms[i], worst);
    }
    return worst;
}

double run_screen_at(const Run *run, const double *x, double *constraints) {
    memset(constraints, 0, run->constraints * sizeof *constraints);
    if (run->screen.count)
        run->screen.function(run->screen.data, x, constraints);
    return violation_of(constraints, run->constraints);
}

double run_screen(Run *run, const double *point, double *constraints) {
    space_expand(run, point, run->goal.x);
    return run_screen_at(run, run->goal.x, constraints);
}
