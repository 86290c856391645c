#include "strategies/line_search.h"

#include "base/elementary.h"

#define DEEPEST_CUT 0.1      /* of a step that was too long */
#define WORTHWHILE_GAIN 0.05 /* of the gain so far, for one more trial */

enum { MOST_TRIALS = 10 };

Sample parabola_minimum(Sample a, Sample b, Sample c) {
    double left = (b.value - a.value) / (b.at - a.at), right = (c.value - b.value) / (c.at - b.at);
    double curvature = (right - left) / (c.at - a.at), slope = left + curvature * (b.at - a.at);
    if (!(curvature > 0 && curvature < INFINITY))
        return (Sample){NAN, NAN};
    double shift = -slope / (2 * curvature);
    return (Sample){b.at + shift, b.value + slope * shift / 2};
}

void line_begin(LineSearch *line, double value, double slope, double first, double longest,
                double noise) {
    Sample origin = {0, value}, none = {-1, 0};
    *line = (LineSearch){slope, longest, noise, origin, none, origin, none, first, 0};
}

/* The minimum of the parabola with the origin's value and slope that passes through the sample. */
static Sample from_slope(const LineSearch *line, Sample sample) {
    double excess = sample.value - line->origin.value - line->slope * sample.at;
    double at = excess > 0 ? -line->slope * sample.at * sample.at / (2 * excess) : INFINITY;
    return (Sample){at, line->origin.value + line->slope * at / 2};
}

static void place(LineSearch *line, Sample sample) {
    bool beyond = sample.at > line->best.at;
    if (sample.value < line->best.value) {
        *(beyond ? &line->below : &line->above) = line->best;
        line->best = sample;
    } else
        *(beyond ? &line->above : &line->below) = sample;
}

bool line_tell(LineSearch *line, double value) {
    place(line, (Sample){line->next, value});
    Sample best = line->best, above = line->above, guess;
    if (++line->trials >= MOST_TRIALS)
        return true;
    if (best.at == 0) {
        line->next = clamp(from_slope(line, above).at, DEEPEST_CUT * above.at, 0.5 * above.at);
        return !(-line->slope * line->next > line->noise);
    }
    if (above.at < 0) {
        guess = from_slope(line, best);
        line->next = clamp(guess.at, 0.3 * best.at, lesser(10 * best.at, line->longest));
        if (line->next < best.at && line->below.at > 0)
            return true;
    } else {
        guess = parabola_minimum(line->below, best, above);
        line->next = guess.at;
    }
    double gained = line->origin.value - best.value;
    return !(fabs(line->next - best.at) > 0.01 * best.at) ||
           !(best.value - guess.value > greater(WORTHWHILE_GAIN * gained, line->noise));
}
