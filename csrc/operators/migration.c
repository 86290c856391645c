#include "operators/migration.h"

void migration_create(Migration *migration, Run *run, const cga_spec *spec,
                      Population **populations, size_t count) {
    size_t length = populations[0]->genome->genes.n;
    *migration = (Migration){.run = run, .spec = spec, .populations = populations, .count = count};
    migration->traveller = NEW(run, double, length);
    migration->next_traveller = NEW(run, double, length);
    migration->idle = 1;
    KEEP(run, migration->idle);
    KEEP(run, migration->helped);
    KEEP(run, migration->best_when_helped);
}

static bool is_due(const Migration *migration) {
    return (migration->run->generation + 1) % spec_count(migration->spec, "interval") == 0;
}

/* Each population sends the best that it had before any migrant came. */
static void circular(Migration *migration) {
    if (!is_due(migration))
        return;
    const Population *last = migration->populations[migration->count - 1];
    size_t length = last->genome->genes.n;
    Score arriving = last->ranked[0];
    copy_reals(migration->traveller, organism(last, 0), length);
    for (size_t i = 0; i < migration->count; i++) {
        Population *host = migration->populations[i];
        Score leaving = host->ranked[0];
        copy_reals(migration->next_traveller, organism(host, 0), length);
        population_set(host, score_better(arriving, leaving) ? 0 : host->size - 1,
                       migration->traveller, arriving);
        population_sort(host);
        copy_reals(migration->traveller, migration->next_traveller, length);
        arriving = leaving;
    }
}

/* The populations with the best and the worst champion; false if they are all level. */
static bool extremes(const Migration *migration, size_t *best, size_t *worst) {
    Population **all = migration->populations;
    *best = 0;
    *worst = 0;
    for (size_t i = 1; i < migration->count; i++) {
        if (score_better(all[i]->ranked[0], all[*best]->ranked[0]))
            *best = i;
        if (score_better(all[*worst]->ranked[0], all[i]->ranked[0]))
            *worst = i;
    }
    return *best != *worst;
}

static void mass(Migration *migration) {
    size_t best, worst;
    if (!is_due(migration) || !extremes(migration, &best, &worst))
        return;
    Population *donor = migration->populations[best], *host = migration->populations[worst];
    size_t count = fewer(spec_count(migration->spec, "size"), fewer(donor->size, host->size));
    const double *chosen = organism(host, random_below(&migration->run->random, host->size));
    const size_t *leaving = population_by_distance(host, chosen);
    const size_t *by_likeness = population_by_distance(donor, organism(donor, 0));
    for (size_t i = 0; i < count; i++) {
        size_t rank = i ? by_likeness[donor->size - i] : 0;
        population_set(host, leaving[i], organism(donor, rank), donor->ranked[rank]);
    }
    population_sort(host);
}

/* Section 2.3. A host that was helped in the last generation gets no help if it has improved since.
 * Otherwise the chance of help is 1 - closeness^(1 + idle generations), or with `retry`, 1. */
static bool grants_help(Migration *migration, size_t host, size_t idle, double closeness) {
    if (idle == 0 && host == migration->helped) {
        if (score_better(migration->populations[host]->ranked[0], migration->best_when_helped))
            return false;
        if (spec_number(migration->spec, "retry") == 1)
            return true;
    }
    return random_uniform(&migration->run->random) > exact_pow(closeness, 1 + (double)idle);
}

static void cooperation(Migration *migration) {
    size_t best, worst;
    size_t idle = migration->idle;
    migration->idle++;
    if (!extremes(migration, &best, &worst))
        return;
    Population *donor = migration->populations[best], *host = migration->populations[worst];
    double energies[2];
    score_energies((Score[]){donor->ranked[0], host->ranked[0]}, 2, energies);
    double closeness = fitness_of(energies[1], energies[0]); /* the report's x */
    if (!grants_help(migration, worst, idle, closeness))
        return;
    size_t room = fewer(donor->size, host->size) - 1;
    double share = spec_number(migration->spec, "share") * migration->run->progress;
    size_t count = 1 + index_below(share * (double)host->size, room);
    /* Place 0 in each order is the champion, who neither leaves nor is replaced. */
    const size_t *sent = population_by_distance(donor, organism(donor, 0));
    const size_t *replaced = population_by_distance(host, organism(host, 0));
    size_t places = donor->size - count;
    sent += 1 + index_below(closeness * (double)places, places);
    migration->idle = 0;
    migration->helped = worst;
    migration->best_when_helped = host->ranked[0];
    for (size_t i = 0; i < count; i++)
        population_set(host, replaced[1 + i], organism(donor, sent[i]), donor->ranked[sent[i]]);
    population_sort(host);
}

/* clang-format off */
#define INTERVAL INTEGER("interval", 10, 1, 1e12, "generations between migrations")
#define MIGRATION(name, function, help, ...) \
    {"migration", name, help, CGA_GENES_ANY, PARAMETERS(__VA_ARGS__), &(const MigrationKind){function}}

const cga_component migration_table[] = {
    MIGRATION("circular", circular, "Each population sends its best to the next (Hayes, 2000)", INTERVAL),
    MIGRATION("mass", mass, "The best population sends a varied group to the worst (Hayes, 2000)",
        INTERVAL, INTEGER("size", 5, 1, 1e8, "organisms that migrate")),
    MIGRATION("cooperation", cooperation, "The worst population gets help as it falls behind (Hayes, 2000)",
        REAL("share", 0.25, 0, 1, "share of a population that is sent by the end of the run"),
        FLAG("retry", 0, "always help again after help that failed, as the CRC report does")),
    {0},
};
/* clang-format on */
