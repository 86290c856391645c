/* Refusing a problem that makes no sense. */
#include "base/error.h"
#include "gateway/search.h"

#define LARGEST_BOUND 1e300 /* leaves room for differences and extrapolation */

static cga_status variable_check(const cga_problem *problem, size_t i, cga_error *error) {
    double lower = problem->lower[i], upper = problem->upper[i];
    double step = problem->step ? problem->step[i] : 0;
    if (!(fabs(lower) <= LARGEST_BOUND && fabs(upper) <= LARGEST_BOUND && lower <= upper))
        return error_set(error, CGA_INVALID,
                         "variable %zu needs finite bounds within 1e300, the lower one first; got "
                         "%.15g and %.15g",
                         i + 1, lower, upper);
    if (!(step >= 0 && step <= LARGEST_BOUND) || (step > 0 && (upper - lower) / step > 0x1p52))
        return error_set(error, CGA_INVALID,
                         "the step of variable %zu must be 0, or positive and at least 1e-15 of "
                         "its range; got %.15g",
                         i + 1, step);
    for (size_t row = 0; row < problem->start_count; row++) {
        double start = problem->starts[row * problem->variables + i];
        if (!(start >= lower && start <= upper))
            return error_set(error, CGA_INVALID,
                             "variable %zu starts at %.15g, outside its bounds %.15g to %.15g",
                             i + 1, start, lower, upper);
    }
    return CGA_OK;
}

static cga_status scale_check(const cga_problem *problem, size_t i, cga_error *error) {
    const cga_scale *scale = &problem->scales[i];
    bool is_stepped = problem->step && problem->step[i] > 0;
    if (scale->logarithmic && (problem->lower[i] <= 0 || is_stepped || scale->choices))
        return error_set(error, CGA_INVALID,
                         "logarithmic variable %zu needs bounds above 0, and no step or choices",
                         i + 1);
    if (!scale->choices)
        return CGA_OK;
    size_t count = scale->choice_count;
    bool fits = count > 0 && !is_stepped && scale->choices[0] == problem->lower[i] &&
                scale->choices[count - 1] == problem->upper[i];
    for (size_t k = 1; fits && k < count; k++)
        fits = scale->choices[k] > scale->choices[k - 1];
    if (!fits)
        return error_set(error, CGA_INVALID,
                         "the choices of variable %zu must rise from its lower bound to its upper "
                         "one, and it can have no step",
                         i + 1);
    return CGA_OK;
}

static cga_status goal_check(const cga_goal *goal, cga_error *error) {
    if (goal->responses > CGA_MAX_RESPONSES || goal->terms > CGA_MAX_RESPONSES ||
        goal->limits > CGA_MAX_CONSTRAINTS)
        return error_set(error, CGA_INVALID,
                         "there can be up to %d responses, as many terms of a goal, and %d limits",
                         CGA_MAX_RESPONSES, CGA_MAX_CONSTRAINTS);
    if (goal->kind == CGA_GOAL_VALUE && (goal->responses || goal->limits))
        return error_set(error, CGA_INVALID, "responses and limits need a kind of goal");
    bool has_terms = goal->kind == CGA_GOAL_FUNCTION && goal->responses;
    if ((has_terms && !goal->terms) || ((has_terms || goal->limits) && !goal->function))
        return error_set(error, CGA_INVALID, "the goal needs its function and at least one term");
    if (goal->is_complex && goal->responses % 2)
        return error_set(error, CGA_INVALID, "complex responses come in pairs");
    return CGA_OK;
}

static cga_status front_check(const cga_problem *problem, cga_error *error) {
    const cga_goal *goal = &problem->goal;
    if (!goal->is_front)
        return goal->objectives ? error_set(error, CGA_INVALID, "objectives need is_front")
                                : CGA_OK;
    if (problem->maximize || problem->has_target || problem->stall || problem->noisy)
        return error_set(
            error, CGA_INVALID,
            "a front has no one value, so leave out maximize, target, stall and noisy");
    bool is_plain = goal->kind == CGA_GOAL_WORST && !goal->is_complex;
    if (!problem->keep || !(is_plain || goal->kind == CGA_GOAL_FUNCTION))
        return error_set(error, CGA_INVALID,
                         "a front needs an archive, and real responses or a goal's function");
    if (goal->responses ? goal->objectives < 2 || goal->objectives > CGA_MAX_OBJECTIVES
                        : goal->objectives != 0)
        return error_set(error, CGA_INVALID,
                         "a front needs responses and 2 to %d objectives; got %zu",
                         CGA_MAX_OBJECTIVES, goal->objectives);
    size_t left = is_plain ? goal->responses : goal->terms, shared = 0;
    while (shared < goal->objectives && goal->criteria[shared].terms - 1 < left)
        left -= goal->criteria[shared++].terms;
    if (left || shared < goal->objectives)
        return error_set(error, CGA_INVALID,
                         "each of the goal's terms must belong to one objective");
    return CGA_OK;
}

static cga_status known_check(const cga_problem *problem, cga_error *error) {
    const cga_answers *known = &problem->known;
    if (problem->keep > CGA_MAX_KEPT || known->count > CGA_MAX_KEPT)
        return error_set(error, CGA_INVALID, "the archive can keep up to %d evaluations",
                         CGA_MAX_KEPT);
    bool has_outcome =
        problem->goal.kind ? known->responses && problem->goal.responses : known->values != NULL;
    if (known->count &&
        (!problem->known_points || !has_outcome || (problem->constraints && !known->constraints)))
        return error_set(error, CGA_INVALID,
                         "each known point needs its value or responses, and its constraints");
    return CGA_OK;
}

cga_status problem_check(const cga_problem *problem, cga_error *error) {
    if (problem->variables < 1 || problem->variables > CGA_MAX_VARIABLES)
        return error_set(error, CGA_INVALID, "there must be 1 to %d variables; got %zu",
                         CGA_MAX_VARIABLES, problem->variables);
    if (problem->constraints > CGA_MAX_CONSTRAINTS)
        return error_set(error, CGA_INVALID, "there can be up to %d constraints; got %zu",
                         CGA_MAX_CONSTRAINTS, problem->constraints);
    if (!problem->lower || !problem->upper || (problem->start_count && !problem->starts))
        return error_set(error, CGA_INVALID, "the problem's bounds or starting points are NULL");
    if (problem->has_target && isnan(problem->target))
        return error_set(error, CGA_INVALID, "the target must be a number; got NaN");
    if (problem->parallel > CGA_MAX_PARALLEL)
        return error_set(error, CGA_INVALID, "parallel must be up to %d; got %zu", CGA_MAX_PARALLEL,
                         problem->parallel);
    if (problem->screen.is_cheap && !problem->screen.function)
        return error_set(error, CGA_INVALID, "cheap constraints need their function");
    cga_status status = goal_check(&problem->goal, error);
    if (!status)
        status = front_check(problem, error);
    if (!status)
        status = known_check(problem, error);
    for (size_t i = 0; i < problem->variables && !status; i++) {
        status = variable_check(problem, i, error);
        if (!status && problem->scales)
            status = scale_check(problem, i, error);
    }
    return status;
}
