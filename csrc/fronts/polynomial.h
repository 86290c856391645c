/* Deb's two operators with polynomial distributions, in their forms for bounded variables. A larger
 * index keeps a child nearer to its parent. */
#ifndef CGA_POLYNOMIAL_H
#define CGA_POLYNOMIAL_H

#include "base/run.h"

/* Simulated binary crossover (Deb and Agrawal, 1995) of about half the variables, in place. */
void polynomial_cross(Run *run, double *first, double *second, double index);
/* Polynomial mutation (Deb and Goyal, 1996) of one variable. */
void polynomial_mutate(Run *run, double *point, size_t variable, double index);

#endif
