/* cga.problems.deceptive in C, as the baselines need millions of evaluations. */
double f(int n, const double *x, void *data) {
    int features = 0, last = 0;
    (void)data;
    for (int d = 1; d <= n; d++)
        if (x[d - 1] >= 0.3 && x[d - 1] <= 0.3 + DELTA)
            features++, last = d;
    return (n + 1) * (1 + (features == n)) - last;
}
