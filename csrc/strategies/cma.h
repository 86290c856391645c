/* CMA-ES with negative weights (Hansen, 2016), a Cholesky factor in place of the eigenvectors
 * (Krause, Arbones and Igel, 2016), and a diagonal form for many variables (Ros and Hansen, 2008).
 */
#ifndef CGA_CMA_H
#define CGA_CMA_H

#include "strategies/strategy.h"

enum { CMA_MEMORY = 256 };

typedef struct {
    double mass; /* mu_eff */
    double sigma_rate, damping, path_rate, rank_one, rank_many, weight_sum, normal_length;
} CmaRates;

typedef struct {
    Strategy strategy;
    Commons *commons;
    bool diagonal;
    size_t size; /* lambda */
    size_t generation, factored_at, improved_at;
    CmaRates rates;
    double sigma;
    double *mean, *sigma_path, *path;
    double *covariance; /* the lower triangle, or the diagonal */
    double *factor;     /* transposed, so that a sample is a sum of rows; or square roots */
    double *weights, *normals, *steps;
    Score best;
    Score bests[CMA_MEMORY], medians[CMA_MEMORY]; /* of recent generations */
    double *work, *coefficients;
    size_t *order;
    SortItem *scratch;
} Cma;

size_t cma_standard_size(size_t n);
Cma *cma_create(Commons *commons, size_t largest_size, bool diagonal);
void cma_begin(Cma *cma, const double *mean, double sigma, size_t size);

#endif
