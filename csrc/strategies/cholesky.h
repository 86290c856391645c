#ifndef CGA_CHOLESKY_H
#define CGA_CHOLESKY_H

#include "base/kernels.h"

/* Extends a lower-triangular factor, whose rows are `stride` apart, by row `row` of the matrix.
 * Returns false if the matrix is not positive definite. */
bool cholesky_row(const Kernels *kernels, double *factor, size_t stride, size_t row,
                  const double *matrix_row);
/* Solves L L' x = b in place. */
void cholesky_solve(const Kernels *kernels, const double *factor, size_t stride, size_t size,
                    double *vector);

#endif
