/* Creating and destroying a search. */
#include <stdlib.h>

#include "base/error.h"
#include "gateway/search.h"

/* Methods that are measured in evaluations get this many when no budget is given. */
static size_t standard_budget(size_t variables) {
    return fewer(2000 * more(variables, 2), 200000);
}

/* A method made of genetic algorithms takes their number of generations if it has none itself. */
static const Setting *generations_of(const cga_spec *spec) {
    const Setting *own = spec_setting(spec, "generations");
    for (size_t i = 0; !own->given && spec->component->parameters[i].name; i++)
        for (const cga_spec *part = spec->settings[i].part; part; part = part->next)
            if (spec_setting(part, "generations")->given)
                return spec_setting(part, "generations");
    return own;
}

static void set_limits(Run *run, const cga_problem *problem, const cga_spec *spec) {
    const Setting *generations = generations_of(spec);
    bool standard = !generations->given && !problem->max_evals && !problem->open_ended;
    bool counted = !isnan(generations->number);
    run->budget = problem->max_evals ? problem->max_evals : SIZE_MAX;
    run->generations = SIZE_MAX;
    if (generations->given || (standard && counted))
        run->generations = (size_t)generations->number;
    else if (standard)
        run->budget = standard_budget(run->box.n);
}

static uint64_t mix_reals(uint64_t hash, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        hash = scramble(hash + bits_of(values[i]));
    return hash;
}

/* Covers only what was given, so that a parameter added later leaves old checkpoints valid. */
static uint64_t mix_spec(uint64_t hash, const cga_spec *spec) {
    for (; spec; spec = spec->next) {
        for (const char *letter = spec->component->name; *letter; letter++)
            hash = scramble(hash + (unsigned char)*letter);
        for (size_t i = 0; spec->component->parameters[i].name; i++) {
            const Setting *setting = &spec->settings[i];
            if (!setting->given)
                continue;
            hash = mix_reals(hash, &setting->number, !isnan(setting->number));
            hash = mix_spec(mix_reals(hash, setting->array, setting->count), setting->part);
        }
    }
    return hash;
}

static uint64_t identity_of(const cga_problem *problem, const Run *run, const cga_spec *spec) {
    uint64_t hash = scramble(scramble(problem->seed + 1) + problem->stream);
    hash = scramble(hash + run->budget) + 2 * problem->constraints + problem->maximize;
    hash = mix_reals(hash, problem->lower, problem->variables);
    hash = mix_reals(hash, problem->upper, problem->variables);
    return mix_spec(mix_reals(hash, run->step, run->box.n), spec);
}

static bool restored(void *address) {
    cga_search *search = address;
    size_t untold = 0;
    for (size_t row = 0; row < search->pending; row++)
        untold += !search->told[row];
    search->waiting = untold;
    search_refresh_report(search);
    return search->pending <= search->asked && search->run.evaluations <= search->run.budget &&
           (untold > 0 || search->asked == 0) &&
           (search->space.discrete ? search->pending <= search->cache.count
                                   : search->cut_short || search->pending == search->asked);
}

static void create_batch(cga_search *search) {
    Run *run = &search->run;
    size_t capacity = search->method->capacity;
    search->searched = new_reals(run, capacity, run->box.n);
    search->points =
        search->space.identity ? search->searched : new_reals(run, capacity, run->variables);
    search->scores = NEW(run, Score, capacity);
    search->constraints = new_reals(run, capacity, run->constraints);
    search->told = NEW(run, unsigned char, capacity);
    search->objective_constraints = NEW(run, double, run->constraints);
    search->member = NEW(run, double, run->box.n);
    keep_indices(run, &search->asked, 1, capacity + 1);
    keep_indices(run, &search->pending, 1, capacity + 1);
    KEEP(run, search->cut_short);
    keep_rows(run, search->searched, capacity, run->box.n * sizeof(double), &search->asked);
    if (!search->space.identity)
        keep_rows(run, search->points, capacity, run->variables * sizeof(double), &search->pending);
    keep_rows(run, search->scores, capacity, sizeof(Score), &search->pending);
    keep_rows(run, search->constraints, capacity, run->constraints * sizeof(double),
              &search->pending);
    keep_rows(run, search->told, capacity, 1, &search->pending);
    if (search->space.discrete) {
        cache_create(&search->cache, run, capacity, search->space.size);
        search->entries = kept_indices(run, capacity, search->cache.capacity);
    }
}

static void keep_progress(cga_search *search) {
    Run *run = &search->run;
    search->best_x = kept_reals(run, 1, run->variables);
    size_t *counters[] = {&run->evaluations,    &run->generation,
                          &search->found_at,    &search->failures,
                          &search->generations, &search->first_cost,
                          &search->stalled,     &search->recorded_evaluations,
                          &search->repeated,    &search->recorded_found_at};
    for (size_t i = 0; i < sizeof counters / sizeof *counters; i++)
        KEEP(run, *counters[i]);
    KEEP(run, search->best);
    KEEP(run, run->progress);
    KEEP(run, run->shares);
    KEEP(run, run->random.state);
    KEEP(run, run->random.words);
    keep_indices(run, &run->random.used, 1, RANDOM_BLOCK + 1);
    keep_indices(run, &search->stop, 1, CGA_STOP_CALLER + 1);
    keep_check(run, restored, search);
}

static void build(cga_search *search, const cga_problem *problem, const cga_spec *spec) {
    Run *run = &search->run;
    run->memory_limit = problem->memory_limit;
    run->constraints = problem->constraints;
    run->kernels = kernels_choose(problem->portable);
    random_seed(&run->random, run->kernels, problem->seed, problem->stream);
    space_create(&search->space, run, problem);
    if (run_failed(run))
        return;
    set_limits(run, problem, spec);
    search->method = ((const MethodKind *)spec->component->implementation)->create(run, spec);
    if (run_failed(run))
        return;
    create_batch(search);
    keep_progress(search);
    if (run_failed(run))
        return;
    search->identity = identity_of(problem, run, spec);
    search->sign = problem->maximize ? -1 : 1;
    search->target = problem->has_target ? search->sign * problem->target : -INFINITY;
    search->stall = problem->stall;
    search->best = SCORE_FAILED;
    for (size_t i = 0; i < run->variables; i++)
        search->best_x[i] = NAN;
    search_refresh_report(search);
}

cga_status cga_create(const cga_problem *problem, const cga_spec *method, cga_search **search,
                      cga_error *error) {
    *search = NULL;
    if (strcmp(method->component->family, "method"))
        return error_set(error, CGA_INVALID, "a search needs a method; got the %s '%s'",
                         method->component->family, method->component->name);
    cga_status status = problem_check(problem, error);
    if (status || (status = cga_spec_check(method, error)))
        return status;
    cga_search *made = calloc(1, sizeof *made);
    if (!made)
        return error_set(error, CGA_NO_MEMORY, "out of memory");
    build(made, problem, method);
    status = error_pass(error, &made->run.error);
    if (status)
        cga_destroy(made);
    else
        *search = made;
    return status;
}

void cga_destroy(cga_search *search) {
    if (search)
        run_release(&search->run);
    free(search);
}
