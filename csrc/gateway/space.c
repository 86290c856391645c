#include "gateway/space.h"

#include "base/error.h"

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

cga_status problem_check(const cga_problem *problem, cga_error *error) {
    if (problem->size != sizeof *problem)
        return error_set(error, CGA_INVALID, "set the problem's size to sizeof(cga_problem)");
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
    cga_status status = CGA_OK;
    for (size_t i = 0; i < problem->variables && !status; i++)
        status = variable_check(problem, i, error);
    return status;
}

static bool whole_when_scaled(double value, double scale) {
    return fabs(value * scale) < 0x1p50 && round(value * scale) / scale == value;
}

static Grid grid_of(double lower, double upper, double step) {
    Grid grid = {lower, upper, step, upper > lower ? INFINITY : 1, 0};
    if (step == 0)
        return grid;
    double slack = 1e-9 + 4e-16 * greater(fabs(lower), fabs(upper)) / step;
    grid.levels = floor((upper - lower) / step + lesser(slack, 0.25)) + 1;
    /* So that three steps of 0.1 are 0.3, and not 0.30000000000000004. */
    for (double scale = 1; scale <= 1e12 && !grid.scale; scale *= 10)
        if (whole_when_scaled(lower, scale) && whole_when_scaled(step, scale))
            grid.scale = scale;
    return grid;
}

static double snap(const Grid *grid, double value) {
    double level = clamp(floor((value - grid->first) / grid->step + 0.5), 0, grid->levels - 1);
    double scale = grid->scale;
    value = scale ? (round(grid->first * scale) + level * round(grid->step * scale)) / scale
                  : grid->first + level * grid->step;
    return lesser(value, grid->last) + 0.0;
}

void space_create(Space *space, Run *run, const cga_problem *problem) {
    size_t variables = problem->variables, n = 0;
    double *lower = NEW(run, double, variables), *upper = NEW(run, double, variables);
    double *step = NEW(run, double, variables);
    double *starts = new_reals(run, problem->start_count, variables);
    size_t *source = NEW(run, size_t, variables);
    *space = (Space){NEW(run, double, variables), NEW(run, Grid, variables), false, false, 1};
    if (run_failed(run))
        return;
    copy_reals(space->fixed, problem->lower, variables);
    for (size_t i = 0; i < variables; i++) {
        Grid grid =
            grid_of(problem->lower[i], problem->upper[i], problem->step ? problem->step[i] : 0);
        if (grid.levels == 1 && (n > 0 || i + 1 < variables))
            continue;
        if (grid.levels == 1) /* nothing is free: search the one point that there is */
            grid = (Grid){grid.first, grid.first, 1 + fabs(grid.first), 1, 0};
        lower[n] = grid.first - grid.step / 2;
        upper[n] = grid.step ? grid.first + (grid.levels - 0.5) * grid.step : grid.last;
        step[n] = grid.step;
        source[n] = i;
        space->grids[n++] = grid;
        space->discrete |= grid.step > 0;
        space->size *= grid.levels;
    }
    for (size_t row = 0; row < problem->start_count; row++)
        for (size_t i = 0; i < n; i++)
            starts[row * n + i] = lesser(problem->starts[row * variables + source[i]], upper[i]);
    space->identity = n == variables && !space->discrete;
    run->box = (Box){n, lower, upper};
    run->step = step;
    run->source = source;
    run->variables = variables;
    run->starts = starts;
    run->start_count = problem->start_count;
}

void space_expand(const Space *space, const Run *run, const double *searched, double *x) {
    copy_reals(x, space->fixed, run->variables);
    for (size_t i = 0; i < run->box.n; i++)
        x[run->source[i]] = run->step[i] ? snap(&space->grids[i], searched[i]) : searched[i];
}

bool space_contains(const Space *space, const Run *run, const double *x) {
    for (size_t i = 0; i < run->box.n; i++) {
        double value = x[run->source[i]];
        if (!(value >= space->grids[i].first && value <= space->grids[i].last))
            return false;
    }
    return true;
}
