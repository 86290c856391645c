/* The gateway: the one place that sees every value. */
#ifndef CGA_SEARCH_H
#define CGA_SEARCH_H

#include "base/method.h"
#include "gateway/cache.h"
#include "gateway/space.h"

struct cga_search {
    Run run;
    Space space;
    Cache cache;
    Method *method;
    cga_observer observer;
    cga_report report;
    uint64_t identity; /* a hash of the problem and method, which checkpoints carry */
    double sign;
    double target; /* as a score's value; minus infinity for none */
    size_t stall;

    /* The method's batch. */
    size_t asked;
    double *searched;
    Score *scores;
    double *constraints;
    size_t *entries; /* with a cache, each point's entry */

    /* What of it must be evaluated: the points that are new, up to the budget. */
    size_t pending, waiting;
    size_t cut_short;
    double *points;
    unsigned char *told;
    double *objective_constraints; /* room for cga_run's objective to write in */
    double *member;                /* room for cga_member to decode in */

    Score best;
    double *best_x;
    size_t found_at, failures, stop;
    size_t generations, first_cost;
    size_t recorded_evaluations, recorded_found_at; /* at the end of the last generation */
    size_t stalled, repeated;
};

void search_refresh_report(cga_search *search);
uint64_t checkpoint_checksum(const unsigned char *bytes, size_t size);

#endif
