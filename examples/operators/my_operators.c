/* One operator of each kind. Choose one with, for example: --mutation my_operators.c */
#include "cga_operator.h"

/* The square of a uniform number favours the first ranks, which are the best. */
int cga_select(const cga_context *context, const double *values, size_t size, size_t *parents,
               size_t count) {
    (void)values;
    for (size_t i = 0; i < count; i++) {
        double u = cga_uniform(context);
        parents[i] = (size_t)(u * u * (double)size);
    }
    return 0;
}

static double within(const cga_context *context, size_t i, double gene) {
    return gene < context->lower[i]   ? context->lower[i]
           : gene > context->upper[i] ? context->upper[i]
                                      : gene;
}

/* Each gene lies between the parents' genes, or up to half their distance outside. */
int cga_crossover(const cga_context *context, const double *better, const double *worse,
                  double *first_child, double *second_child) {
    for (size_t i = 0; i < context->genes; i++) {
        double shift = (2 * cga_uniform(context) - 0.5) * (worse[i] - better[i]);
        first_child[i] = within(context, i, better[i] + shift);
        second_child[i] = within(context, i, worse[i] - shift);
    }
    return 0;
}

/* One gene moves by up to a tenth of its range, and by less as the run ends. */
int cga_mutate(const cga_context *context, double *genes) {
    size_t i = (size_t)(cga_uniform(context) * (double)context->genes);
    double reach = 0.1 * (1 - context->progress) * (context->upper[i] - context->lower[i]);
    genes[i] = within(context, i, genes[i] + reach * (2 * cga_uniform(context) - 1));
    return 0;
}
