/* Calls an objective on a hundred points again and again, as no optimiser can do faster. */
#include <stddef.h>

double bare_loop(double (*objective)(int, const double *, void *), const double *points, int n,
                 long count) {
    double lowest = 1e300;
    for (long round = 0; round < count / 100; round++)
        for (int row = 0; row < 100; row++) {
            double value = objective(n, points + row * n, NULL);
            lowest = value < lowest ? value : lowest;
        }
    return lowest;
}
