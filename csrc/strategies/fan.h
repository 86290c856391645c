/* A quasi-Newton search that takes one step a round, after Byrd, Schnabel and Shultz (1988).
 *
 * A round sends a fan of step lengths, and with them the differences about the likeliest one, so
 * that the next gradient is usually there already. With more room it also takes the gradient at
 * probes nearby, each of which gives the Hessian in one more direction. A point and the differences
 * about it are a star. A batch is any points that measure noise, the stars, and the fan. */
#ifndef CGA_FAN_H
#define CGA_FAN_H

#include "strategies/sqp.h"

enum { FAN_MEMORY = 4 };
typedef enum { PROBES_EITHER, PROBES_FAR, PROBES_NEAR, PROBE_STYLES } ProbeStyle;

typedef struct {
    Strategy strategy;
    Commons *commons;
    size_t width; /* the points that a round should have; set it before each ask */
    Sqp sqp;
    Site site;
    size_t stars, lengths, measures_noise; /* of the batch */
    size_t has_gradient;                   /* at the site, and so a step */
    size_t has_moved, iteration, failures, knows_noise;
    size_t guessed_well; /* whether the likeliest length was good enough last time */
    size_t next_probe, probes_far, may_switch;
    size_t is_patient;
    double guess, taken; /* multiples of the step: the likeliest, and the last one */
    double last_length, first_noise;
    double gains[FAN_MEMORY]; /* in merit, of the last steps */
    double *factor;           /* of the inverse Hessian */
    double *hub_slopes, *s, *y;
} Fan;

/* NULL where sqp_applies does not hold. */
Fan *fan_create(Commons *commons);
/* A patient episode goes on when others are well ahead. */
void fan_begin(Fan *fan, const double *start, bool is_patient, ProbeStyle style);
/* Whether it is at the best point, or one step from it. */
bool fan_is_leading(const Fan *fan);

#endif
