/* Rosenbrock's valley in any number of variables, in the `c` convention. It is 0 where all are 1.
 */
double rosenbrock(int n, const double *x, void *data) {
    double sum = 0;
    (void)data;
    for (int i = 0; i + 1 < n; i++) {
        double across = x[i + 1] - x[i] * x[i], along = 1 - x[i];
        sum += 100 * across * across + along * along;
    }
    return sum;
}
