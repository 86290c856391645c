/* Asking, telling and stopping. */
#include "gateway/search.h"

#include "base/error.h"

enum {
    FAILURES_BEFORE_GIVING_UP = 100,
    REPEATS_BEFORE_GIVING_UP = 100000,
    OPEN_ENDED_CYCLE = 1000 /* generations over which schedules repeat when no end is known */
};

void search_refresh_report(cga_search *search) {
    const Run *run = &search->run;
    search->report = (cga_report){
        .x = search->best_x,
        .value = search->found_at ? search->sign * search->best.value : NAN,
        .violation = search->best.violation,
        .found_at = search->found_at,
        .evaluations = run->evaluations,
        .failures = search->failures,
        .generations = search->generations,
        .stalled = search->stalled,
        .progress = search->stop ? 1 : run->progress,
        .stop = (cga_stop_reason)search->stop,
        .share_count = run->share_count,
        .share_names = run->share_names,
        .shares = run->shares,
    };
}

static void update_progress(cga_search *search) {
    Run *run = &search->run;
    double by_generations = 0, by_budget = 0;
    if (run->generations != SIZE_MAX)
        by_generations = (double)run->generation / (double)run->generations;
    else if (run->budget == SIZE_MAX)
        by_generations = (double)(run->generation % OPEN_ENDED_CYCLE) / OPEN_ENDED_CYCLE;
    if (run->budget != SIZE_MAX)
        by_budget = (double)(run->evaluations - search->first_cost) /
                    (double)(run->budget - search->first_cost);
    run->progress = clamp(greater(by_budget, by_generations), 0, 1);
}

static void end_generation(cga_search *search) {
    Run *run = &search->run;
    if (search->generations == 0)
        search->first_cost = run->evaluations;
    run->generation = search->generations++;
    search->stalled = search->found_at == search->recorded_found_at ? search->stalled + 1 : 0;
    search->recorded_found_at = search->found_at;
    search->recorded_evaluations = run->evaluations;
    update_progress(search);
    if (search->observer.generation) {
        search_refresh_report(search);
        search->observer.generation(search->observer.data, &search->report);
    }
}

void cga_stop(cga_search *search, cga_stop_reason reason) {
    if (search->stop || reason <= CGA_RUNNING || reason > CGA_STOP_CALLER)
        return;
    search->stop = reason;
    search->asked = search->pending = search->waiting = 0;
    if (search->run.evaluations > search->recorded_evaluations)
        end_generation(search);
    search_refresh_report(search);
}

static cga_stop_reason reason_to_stop(const cga_search *search) {
    const Run *run = &search->run;
    if (search->best.violation == 0 && search->best.value <= search->target)
        return CGA_STOP_TARGET;
    if (search->failures == run->evaluations && search->failures >= FAILURES_BEFORE_GIVING_UP)
        return CGA_STOP_ALL_FAILED;
    if (search->generations > run->generations)
        return CGA_STOP_GENERATIONS;
    if (run->evaluations >= run->budget)
        return CGA_STOP_BUDGET;
    if ((double)search->cache.count >= search->space.size ||
        (search->repeated >= REPEATS_BEFORE_GIVING_UP && run->generations == SIZE_MAX))
        return CGA_STOP_EXHAUSTED;
    if (search->stall && search->stalled >= search->stall)
        return CGA_STOP_STALL;
    return CGA_RUNNING;
}

/* Stores the new answers, then gives every point of the method's batch its own. */
static void answer_from_cache(cga_search *search) {
    Cache *cache = &search->cache;
    size_t first = cache->count - search->pending, width = cache->constraint_count;
    memcpy(cache->scores + first, search->scores, search->pending * sizeof(Score));
    copy_reals(cache->constraints + first * width, search->constraints, search->pending * width);
    for (size_t row = 0; row < search->asked; row++) {
        size_t entry = search->entries[row];
        search->scores[row] = cache->scores[entry];
        copy_reals(search->constraints + row * width, cache->constraints + entry * width, width);
    }
}

static void finish_batch(cga_search *search) {
    if (!search->cut_short) {
        if (search->space.discrete)
            answer_from_cache(search);
        Answers answers = {search->searched, search->scores, search->constraints, search->asked};
        if (search->method->tell(search->method, &answers))
            end_generation(search);
    }
    search->asked = search->pending = 0;
    cga_stop(search, search->cut_short && !reason_to_stop(search) ? CGA_STOP_BUDGET
                                                                  : reason_to_stop(search));
}

static void start_batch(cga_search *search) {
    Run *run = &search->run;
    size_t asked = search->method->ask(search->method, search->searched);
    size_t left = run->budget - run->evaluations, pending = 0, row = 0;
    if (run_failed(run))
        return;
    if (search->space.identity)
        row = pending = fewer(asked, left);
    else if (search->space.discrete)
        cache_reserve(&search->cache, asked);
    for (; row < asked && pending < left; row++) {
        double *x = search->points + pending * run->variables;
        size_t known = search->cache.count;
        space_expand(&search->space, run, search->searched + row * run->box.n, x);
        if (search->space.discrete)
            search->entries[row] = cache_entry(&search->cache, x, run->variables);
        pending += !search->space.discrete || search->cache.count > known;
    }
    search->asked = asked;
    search->pending = search->waiting = pending;
    search->cut_short = row < asked;
    search->repeated = pending ? 0 : search->repeated + asked;
    memset(search->told, 0, pending);
    if (!pending)
        finish_batch(search);
}

static size_t first_evaluation(const cga_search *search) {
    return search->run.evaluations - (search->pending - search->waiting) + 1;
}

cga_status cga_ask(cga_search *search, cga_batch *batch, cga_error *error) {
    while (!search->pending && !search->stop && !run_failed(&search->run))
        start_batch(search);
    *batch = (cga_batch){search->points, search->told, search->pending, first_evaluation(search)};
    return error_pass(error, &search->run.error);
}

static double violation_of(const double *constraints, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += constraints[i] <= 0 ? 0 : constraints[i]; /* a NaN carries through */
    return sum;
}

/* The earlier of two equal points wins, so the order of telling does not matter. */
static void consider(cga_search *search, Score score, size_t evaluation, const double *x) {
    if (!score_better(score, search->best) && evaluation > search->found_at)
        return;
    if (search->method->leaves_box && !space_contains(&search->space, &search->run, x))
        return;
    search->best = score;
    search->found_at = evaluation;
    copy_reals(search->best_x, x, search->run.variables);
}

static void examine(cga_search *search, size_t row, size_t evaluation) {
    Score *score = &search->scores[row];
    const double *x = search->points + row * search->run.variables;
    if (!(fabs(score->value) < INFINITY) || score_failed(*score)) {
        *score = SCORE_FAILED;
        search->failures++;
        if (search->observer.failure)
            search->observer.failure(search->observer.data, evaluation, x);
    } else if (!score_better(search->best, *score))
        consider(search, *score, evaluation, x);
}

cga_status cga_tell(cga_search *search, size_t first, size_t count, const double *values,
                    const double *constraints, cga_error *error) {
    Run *run = &search->run;
    size_t width = run->constraints, base = first_evaluation(search);
    double sign = search->sign;
    if (run_failed(run))
        return error_pass(error, &run->error);
    if (count == 0 || first > search->pending || count > search->pending - first)
        return error_set(error, CGA_INVALID,
                         "told %zu values from row %zu, but the batch has %zu points; ask first",
                         count, first, search->pending);
    if (memchr(search->told + first, 1, count))
        return error_set(error, CGA_INVALID, "a row of this batch was told twice");
    if (width && !constraints)
        return error_set(error, CGA_INVALID, "each point needs %zu constraint values", width);
    if (width)
        copy_reals(search->constraints + first * width, constraints, count * width);
    Score *scores = search->scores + first;
    for (size_t i = 0; width && i < count; i++) {
        scores[i] = (Score){sign * values[i], violation_of(constraints + i * width, width)};
        examine(search, first + i, base + first + i);
    }
    for (size_t i = 0; !width && i < count; i++) {
        double value = sign * values[i];
        scores[i] = (Score){value, 0};
        if (!(value > search->best.value && value < INFINITY)) /* which is rare */
            examine(search, first + i, base + first + i);
    }
    memset(search->told + first, 1, count);
    run->evaluations += count;
    search->waiting -= count;
    if (!search->waiting)
        finish_batch(search);
    search_refresh_report(search);
    return error_pass(error, &run->error);
}

cga_status cga_run(cga_search *search, cga_objective objective, void *data, cga_error *error) {
    size_t variables = search->run.variables;
    double *constraints = search->run.constraints ? search->objective_constraints : NULL;
    cga_batch batch;
    cga_status status;
    while (!(status = cga_ask(search, &batch, error)) && batch.count)
        for (size_t row = 0; row < batch.count && search->waiting; row++) {
            if (batch.told[row])
                continue;
            double value = objective(variables, batch.points + row * variables, constraints, data);
            if ((status = cga_tell(search, row, 1, &value, constraints, error)))
                return status;
        }
    return status;
}

void cga_observe(cga_search *search, const cga_observer *observer) {
    search->observer = observer ? *observer : (cga_observer){0};
}

const cga_report *cga_report_of(const cga_search *search) {
    return &search->report;
}

bool cga_member(cga_search *search, size_t index, double *x, double *value) {
    Score score;
    if (!search->method->member || !search->generations || run_failed(&search->run) ||
        !search->method->member(search->method, index, search->member, &score))
        return false;
    space_expand(&search->space, &search->run, search->member, x);
    *value = score_failed(score) ? NAN : search->sign * score.value;
    return true;
}
