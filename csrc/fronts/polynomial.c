#include "fronts/polynomial.h"

/* The child's distance from the parents' middle over theirs. `room` is the most that it may be. */
static double spread_factor(double uniform, double room, double index) {
    double share = uniform * (2 - exact_pow(room, -(index + 1)));
    return exact_pow(share <= 1 ? share : 1 / (2 - share), 1 / (index + 1));
}

void polynomial_cross(Run *run, double *first, double *second, double index) {
    for (size_t i = 0; i < run->box.n; i++) {
        double lower = run->box.lower[i], upper = run->box.upper[i];
        double half = fabs(first[i] - second[i]) / 2, middle = (first[i] + second[i]) / 2;
        if (!random_chance(&run->random, 0.5) || !(half > 1e-15 * (upper - lower)))
            continue;
        double uniform = random_uniform(&run->random);
        double low = middle - half * spread_factor(uniform, (middle - lower) / half, index);
        double high = middle + half * spread_factor(uniform, (upper - middle) / half, index);
        bool swaps = random_chance(&run->random, 0.5);
        first[i] = clamp(swaps ? high : low, lower, upper);
        second[i] = clamp(swaps ? low : high, lower, upper);
    }
}

void polynomial_mutate(Run *run, double *point, size_t variable, double index) {
    double lower = run->box.lower[variable], upper = run->box.upper[variable];
    double range = upper - lower, uniform = random_uniform(&run->random);
    bool rises = random_chance(&run->random, 0.5);
    double behind = (rises ? point[variable] - lower : upper - point[variable]) / range;
    double base = uniform + (1 - uniform) * exact_pow(clamp(behind, 0, 1), index + 1);
    double step = range * (1 - exact_pow(base, 1 / (index + 1)));
    point[variable] = clamp(point[variable] + (rises ? step : -step), lower, upper);
}
