#include "strategies/cholesky.h"

#include <math.h>

bool cholesky_row(const Kernels *kernels, double *factor, size_t stride, size_t row,
                  const double *matrix_row) {
    double *own = factor + row * stride;
    for (size_t column = 0; column < row; column++) {
        const double *other = factor + column * stride;
        own[column] = (matrix_row[column] - kernels->dot(own, other, column)) / other[column];
    }
    double square = matrix_row[row] - kernels->dot(own, own, row);
    own[row] = sqrt(fabs(square));
    return square > 0 && square < INFINITY;
}

void cholesky_solve(const Kernels *kernels, const double *factor, size_t stride, size_t size,
                    double *vector) {
    /* L y = b */
    for (size_t i = 0; i < size; i++)
        vector[i] =
            (vector[i] - kernels->dot(factor + i * stride, vector, i)) / factor[i * stride + i];
    /* L' x = y */
    for (size_t i = size; i--;) {
        vector[i] /= factor[i * stride + i];
        kernels->add_scaled(vector, -vector[i], factor + i * stride, i);
    }
}
