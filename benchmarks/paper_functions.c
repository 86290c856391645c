/* The papers' test functions, compiled because the experiments need some 10^9 evaluations.
 *
 * A function's constants follow its variables in x. The caller fixes them with equal bounds, so
 * one build serves every instance. */
#include <math.h>
#include <stdint.h>

static const double PI = 3.14159265358979323846;

static double square(double x) {
    return x * x;
}

/* Dukkipati, Murty and Bhatnagar (2004). */

double ackley(int n, const double *x, void *data) {
    double squares = 0, ripple = 0;
    for (int i = 0; i < n; i++) {
        squares += square(x[i]) / n;
        ripple += cos(2 * PI * x[i]) / n;
    }
    return 20 * (1 - exp(-0.2 * sqrt(squares))) + (exp(1) - exp(ripple));
}

double rastrigin(int n, const double *x, void *data) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += square(x[i]) + 10 - 10 * cos(2 * PI * x[i]);
    return sum;
}

double griewank(int n, const double *x, void *data) {
    double sum = 0, product = 1;
    for (int i = 0; i < n; i++) {
        sum += square(x[i]) / 4000;
        product *= cos(x[i] / sqrt(i + 1));
    }
    return 1 + sum - product;
}

/* Hayes (2000), as in fortran_examples, but moved. The constants are the place of the optimum,
 * and then its value. */

double moved_f1(int n, const double *x, void *data) {
    double u = x[0] - x[2], v = x[1] - x[3];
    return 100 * square(u - v) + square(v) + x[4];
}

double moved_f2(int n, const double *x, void *data) {
    double sum = 0;
    for (int i = 0; i < 4; i++)
        sum += square(x[i] - x[4 + i]);
    return sum + x[8];
}

double moved_f3(int n, const double *x, void *data) {
    double sum = 0;
    for (int i = 0; i < 4; i++)
        sum += square(floor(x[i] - x[4 + i] + 0.5));
    return sum + x[8];
}

double moved_f4(int n, const double *x, void *data) {
    double from_optimum[] = {x[0] - x[3], x[1] - x[4], x[2] - x[5]};
    return ackley(3, from_optimum, data) + x[6];
}

double moved_f5(int n, const double *x, void *data) {
    static const double a[3][3] = {{68, -48, -79}, {-41, -17, 63}, {-10, -82, -33}};
    static const double b[3][3] = {{20, 63, 46}, {99, -63, 76}, {-89, 12, -45}};
    static const double p[3] = {0.989, 0.391, -2.199};
    double gaps[3] = {0};
    for (int j = 0; j < 3; j++) {
        double angle = x[j] - x[3 + j] + p[j];
        double sines = sin(p[j]) - sin(angle), cosines = cos(p[j]) - cos(angle);
        for (int i = 0; i < 3; i++)
            gaps[i] += a[i][j] * sines + b[i][j] * cosines;
    }
    return square(gaps[0]) + square(gaps[1]) + square(gaps[2]) + x[6];
}

/* Hutter (2001). cga.problems.deceptive and smooth_deceptive; the constant is Delta. */

double deceptive(int n, const double *x, void *data) {
    int variables = n - 1, features = 0, last = 0;
    for (int d = 1; d <= variables; d++)
        if (x[d - 1] >= 0.3 && x[d - 1] <= 0.3 + x[variables]) {
            features++;
            last = d;
        }
    return (variables + 1) * (1 + (features == variables)) - last;
}

double smooth_deceptive(int n, const double *x, void *data) {
    double u = square((x[0] - 0.3) / x[2]), v = square((x[1] - 0.3) / x[2]);
    return 2 * u / (u + 1) + v / (v + 1) + 4 * exp(-u - v);
}

/* `deceptive` with Delta = 0.01, to be minimised, with the constants of the moved functions. */
double moved_trap(int n, const double *x, void *data) {
    double unmoved[] = {x[0] - x[2] + 0.3, x[1] - x[3] + 0.3, 0.01};
    return 4 - deceptive(3, unmoved, data) + x[4];
}

/* A symmetric matrix of distances that are uniform in (0, 1), from SplitMix64's finaliser. */
static double random_distance(uint64_t a, uint64_t b) {
    uint64_t z = (a < b ? a << 32 | b : b << 32 | a) * 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return (double)(z >> 11) * 0x1p-53;
}

double inverse_length(int n, const double *order, void *data) {
    double length = random_distance((uint64_t)order[n - 1], (uint64_t)order[0]);
    for (int i = 1; i < n; i++)
        length += random_distance((uint64_t)order[i - 1], (uint64_t)order[i]);
    return 1 / length;
}
