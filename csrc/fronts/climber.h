/* Episodes of the trust region, each towards one place on the front: the middle, the ends, and then
 * anywhere (as in TPB; Tanabe and others, 2022). With levels u and a ray w from the reference point
 * r, an episode minimises the augmented Chebyshev function (Steuer and Choo, 1983)
 *
 *   max_j (u_j - r) / w_j + rho sum_j u_j,
 *
 * which, unlike a weighted sum, also reaches the concave parts of a front. */
#ifndef CGA_CLIMBER_H
#define CGA_CLIMBER_H

#include "fronts/elite.h"
#include "strategies/trust_region.h"

typedef struct {
    Strategy strategy; /* in the box; one episode follows another by itself */
    Elite *elite;
    TrustRegion *region;
    size_t episodes, is_running, in_window;
    Score window_score;
    /* The episode's aim. It keeps the scale with which it began. */
    double ideal[CGA_MAX_OBJECTIVES], range[CGA_MAX_OBJECTIVES];
    double pulls[CGA_MAX_OBJECTIVES]; /* 1 / w_j, or 0 for an objective that an end ignores */
    double augmentation;
} Climber;

/* NULL if the problem does not suit a trust region. */
Climber *climber_create(Commons *commons, Elite *elite);

#endif
