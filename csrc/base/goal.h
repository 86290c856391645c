/* The cheap part of a problem: the goal, which turns responses into a value and limits, and the
 * constraints that need no evaluation. The gateway applies both; a strategy may also apply them to
 * a model's predictions. */
#ifndef CGA_GOAL_H
#define CGA_GOAL_H

#include "cga.h"

struct Run;

typedef struct {
    cga_goal_kind kind;
    size_t responses, terms, limits;
    bool is_complex;
    double sign; /* -1 when maximising */
    cga_goal_function function;
    void *data;
    bool is_front;
    size_t objectives; /* of a front */
    cga_criterion criteria[CGA_MAX_OBJECTIVES];
    double *x; /* room for a point's x */
} Goal;

typedef struct {
    size_t count;
    bool *is_cheap; /* for each of the run's constraints */
    void (*function)(void *data, const double *x, double *constraints);
    void *data;
} Screen;

void goal_create(struct Run *run, const cga_problem *problem);

/* Writes the terms and the limits. The terms of CGA_GOAL_SQUARES are the residuals; the others are
 * signed so that the largest is the score's value. If the user's function fails, all are NaN and
 * the result is false. A response that the goal ignores may be NaN. */
bool goal_apply(struct Run *run, const double *point, const double *responses, double *terms,
                double *limits);
bool goal_apply_at(const Goal *goal, const double *x, const double *responses, double *terms,
                   double *limits);

/* The score's value for these terms; NaN if one of them is. Of a front's objectives it is the
 * first, provided that all are finite. */
double goal_value(const Goal *goal, const double *terms);
/* Writes a front's objectives for these terms, signed so that lower is better. */
void goal_objectives(const Goal *goal, const double *terms, double *values);

/* Writes all the run's constraints, with 0 for those that are not cheap. Returns their violation.
 */
double run_screen(struct Run *run, const double *point, double *constraints);
double run_screen_at(const struct Run *run, const double *x, double *constraints);

/* The sum of the constraints above 0; NaN if one of them is. */
static inline double violation_of(const double *constraints, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += constraints[i] <= 0 ? 0 : constraints[i];
    return sum;
}

#endif
