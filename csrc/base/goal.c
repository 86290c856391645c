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
                       .is_front = goal->is_front,
                       .objectives = goal->objectives,
                       .x = NEW(run, double, problem->variables)};
    memcpy(run->goal.criteria, goal->criteria, sizeof goal->criteria);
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

static void negate_maximised(const Goal *goal, double *terms) {
    for (size_t j = 0; j < goal->objectives; j++) {
        for (size_t i = 0; goal->criteria[j].maximize && i < goal->criteria[j].terms; i++)
            terms[i] = -terms[i];
        terms += goal->criteria[j].terms;
    }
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
    negate_maximised(goal, terms);
    return true;
}

bool goal_apply(Run *run, const double *point, const double *responses, double *terms,
                double *limits) {
    if (run->goal.function)
        space_expand(run, point, run->goal.x);
    return goal_apply_at(&run->goal, run->goal.x, responses, terms, limits);
}

static double worst_of(const double *terms, size_t count) {
    double worst = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        if (isnan(terms[i]))
            return NAN;
        worst = greater(terms[i], worst);
    }
    return worst;
}

void goal_objectives(const Goal *goal, const double *terms, double *values) {
    for (size_t j = 0; j < goal->objectives; j++) {
        values[j] = worst_of(terms, goal->criteria[j].terms);
        terms += goal->criteria[j].terms;
    }
}

static double first_objective(const Goal *goal, const double *terms) {
    double values[CGA_MAX_OBJECTIVES] = {0};
    goal_objectives(goal, terms, values);
    for (size_t j = 0; j < goal->objectives; j++)
        if (!(fabs(values[j]) < INFINITY))
            return NAN;
    return values[0];
}

double goal_value(const Goal *goal, const double *terms) {
    if (goal->is_front)
        return first_objective(goal, terms);
    if (goal->kind != CGA_GOAL_SQUARES)
        return worst_of(terms, goal->terms);
    double sum = 0;
    for (size_t i = 0; i < goal->terms; i++)
        sum += terms[i] * terms[i];
    return goal->sign * sum;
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
