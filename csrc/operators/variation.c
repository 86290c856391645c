#include "operators/variation.h"

#include "base/error.h"

/* Holds a child that may leave its bounds, so that differences of genes stay finite. */
static const double FURTHEST_GENE = 1e305;

static const char *genes_name(unsigned genes) {
    return genes == CGA_GENES_REAL   ? "real genes"
           : genes == CGA_GENES_BITS ? "bits"
           : genes == CGA_GENES_TOUR ? "tours"
                                     : "real genes or bits";
}

cga_status variation_check(const cga_spec *method, cga_error *error) {
    const char *families[] = {"crossover", "mutation"};
    unsigned genes = genome_kind(method);
    for (size_t i = 0; i < 2; i++) {
        const cga_component *part = spec_part(method, families[i])->component;
        if (!(part->genes & genes))
            return error_set(error, CGA_INVALID,
                             "the %s '%s' works on %s, but the method '%s' has %s; choose another "
                             "%s or method",
                             part->family, part->name, genes_name(part->genes),
                             method->component->name, genes_name(genes), part->family);
    }
    return CGA_OK;
}

void variation_create(Variation *variation, Run *run, const cga_spec *method, bool unbounded) {
    size_t length = variation->genome.genes.n;
    variation->run = run;
    variation->crossover = spec_part(method, "crossover");
    variation->mutation = spec_part(method, "mutation");
    variation->crossover_probability = spec_number(variation->crossover, "probability");
    variation->exclusive =
        spec_number(method, "exclusive") == 1 || mutation_kind(variation)->reads_fitness;
    variation->arithmetic_share = 0.5;
    KEEP(run, variation->arithmetic_share);
    variation->limits = variation->genome.genes;
    variation->scratch = new_reals(run, variation->genome.kind == CGA_GENES_TOUR ? 3 : 0, length);
    if (!unbounded)
        return;
    double *lower = NEW(run, double, length), *upper = NEW(run, double, length);
    for (size_t i = 0; !run_failed(run) && i < length; i++) {
        lower[i] = -FURTHEST_GENE;
        upper[i] = FURTHEST_GENE;
    }
    variation->limits = (Box){length, lower, upper};
}

static bool is_one_cycle(const Genome *genome, const double *genes) {
    size_t length = 1;
    for (size_t city = next_city(genome, genes, 0); city && length <= genome->genes.n; length++)
        city = next_city(genome, genes, city);
    return length == genome->genes.n;
}

void variation_vet(Variation *variation, const char *family, int status, double *genes) {
    Run *run = variation->run;
    const Box *limits = &variation->limits;
    bool whole = variation->genome.kind != CGA_GENES_REAL;
    if (status && !run_failed(run))
        error_set(&run->error, CGA_OPERATOR_FAILED, "your %s returned status %d", family, status);
    for (size_t i = 0; i < limits->n && !run_failed(run); i++)
        if (!(genes[i] >= limits->lower[i] && genes[i] <= limits->upper[i]) ||
            (whole && genes[i] != floor(genes[i])))
            error_set(&run->error, CGA_OPERATOR_FAILED,
                      "your %s set gene %zu (counted from 0) to %.15g; it must be a %snumber "
                      "within the bounds %.15g to %.15g",
                      family, i, genes[i], whole ? "whole " : "", limits->lower[i],
                      limits->upper[i]);
    if (variation->genome.kind == CGA_GENES_TOUR && !run_failed(run) &&
        !is_one_cycle(&variation->genome, genes))
        error_set(&run->error, CGA_OPERATOR_FAILED,
                  "your %s gave genes that are not one tour; gene i is the city after city i",
                  family);
    if (run_failed(run))
        copy_reals(genes, variation->genome.genes.lower, limits->n);
}

double credited_share(double share, const size_t *made, const size_t *good) {
    double arithmetic = (double)good[MADE_BY_ARITHMETIC];
    double heuristic = (double)good[MADE_BY_HEURISTIC];
    if (made[MADE_BY_ARITHMETIC] && made[MADE_BY_HEURISTIC])
        return arithmetic + heuristic > 0 ? arithmetic / (arithmetic + heuristic) : share;
    if (made[MADE_BY_ARITHMETIC])
        return arithmetic / (double)made[MADE_BY_ARITHMETIC];
    return made[MADE_BY_HEURISTIC] ? 1 - heuristic / (double)made[MADE_BY_HEURISTIC] : share;
}
