/* A quasi-Newton search within bounds and constraints. It measures the noise, then alternates
 * between a gradient and a search along the step of the model in sqp.h. */
#ifndef CGA_NEWTON_H
#define CGA_NEWTON_H

#include "strategies/line_search.h"
#include "strategies/sqp.h"

enum { NEWTON_MEMORY = 8 };

typedef struct {
    Strategy strategy;
    Commons *commons;
    Sqp sqp;
    LineSearch line;
    Site site, trial;
    size_t phase, iteration, knows_noise, is_rough, is_bold, is_site_known, has_moved;
    double gains[NEWTON_MEMORY]; /* in merit, of the last steps */
    double last_length, first_noise;
} Newton;

/* NULL if there is no continuous variable, or the matrices would be too large. */
Newton *newton_create(Commons *commons);
void newton_begin(Newton *newton, const double *start);
/* After a begin: it will search along each new direction, however flat that looks. This follows a
 * narrow valley in half the evaluations, and finishes a round basin in more.
 * `length` is that of a likely first step. */
void newton_be_bold(Newton *newton, double length);
/* Whether its first test found the values rounded or noisy, which spoils differences. */
bool newton_sees_roughness(const Newton *newton);

#endif
