/* The state of the method 'auto'. portfolio.c decides which strategy goes next, and episodes.c
 * where and how its episode begins. */
#ifndef CGA_PORTFOLIO_H
#define CGA_PORTFOLIO_H

#include "strategies/axes.h"
#include "strategies/cma.h"
#include "strategies/crc_operators.h"
#include "strategies/driver.h"
#include "strategies/modelling.h"
#include "strategies/newton.h"
#include "strategies/shade.h"
#include "strategies/walk.h"

enum { MODEL, NEWTON, AXES, CMA, SHADE, CRC, WALK, ARMS };

typedef struct {
    size_t in_episode, episodes;
    size_t spent, improved_at; /* in evaluations of its own */
    size_t is_refining;        /* whether this episode began at the best point */
    double credit, charged;
    double gain;  /* on the best score, in this episode */
    Score best;   /* of this episode */
    Score record; /* the best of its episodes that owed nothing to the best point */
} Arm;

typedef struct {
    Driver driver;
    TrustRegion *model;
    Newton *newton;
    Axes *axes;
    Cma *cma;
    Shade *shade;
    CrcOperators *crc;
    Walk *walk;
    Strategy *strategies[ARMS]; /* NULL where one does not apply */
    Arm arms[ARMS];
    double *episode_bests, *start;
    size_t current;
    size_t unpolished; /* whether a global strategy has found the best since a local one looked */
    size_t is_taking_over; /* whether the model's first episode waits for Newton's */
    size_t has_seen_failure;
} Portfolio;

static inline Commons *commons_of(Portfolio *self) {
    return &self->driver.commons;
}

/* Whether the known points are those of a long search, which this one carries on. */
bool is_continuing(Portfolio *self);

/* `allowance` is the evaluations that the strategy can expect from now on. */
void episode_begin(Portfolio *self, size_t index, size_t allowance);

#endif
