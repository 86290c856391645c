/* The lanes of a parallel 'auto'. A lane runs one episode after another of one strategy, while the
 * others run theirs. This file says where episodes begin, and how wide their rounds are. */
#ifndef CGA_LANES_H
#define CGA_LANES_H

#include "strategies/batch_stream.h"
#include "strategies/parallel_driver.h"

typedef enum { LANE_MODEL, LANE_FAN, LANE_AXES, LANE_CMA, LANE_SHADE, LANE_WALK } LaneKind;

enum { MOST_MODELS = 4, MOST_FANS = 24, MOST_CMAS = 4, MOST_WALKS = 16 };
enum { MOST_LANES = MOST_MODELS + MOST_FANS + MOST_CMAS + MOST_WALKS + 2 };

typedef struct {
    size_t is_running;
    size_t began_leading;      /* whether it is a local search from the best point or the user's */
    size_t is_refining;        /* whether it owes its start to other episodes */
    size_t spent, improved_at; /* in evaluations of its own */
    size_t served_at;          /* in points of all lanes */
    double gain;               /* on the best score */
    Score best;
} Episode;

typedef struct {
    LaneKind kind;
    void *strategy;
    Stream *stream;
    BatchStream *batch; /* NULL for a stream that never waits */
    Episode episode;
} Lane;

typedef struct {
    ParallelDriver *driver;
    Commons *commons;
    Lane all[MOST_LANES]; /* those that model come first */
    size_t count;
    bool models_see_more; /* than the other strategies: responses, or the scale of the variables */
    size_t modelled;      /* points that trust regions have asked for */
    double *start, *near;
} Lanes;

void lanes_create(Lanes *lanes, ParallelDriver *driver);

/* `earlier` counts the episodes of this sort so far, and `allowance` the evaluations that they can
 * expect from now on. */
void lane_begin(Lanes *lanes, Lane *lane, bool leads, size_t earlier, size_t allowance);
/* Whether it may give points at all. Models cost the most time, so their points are limited. */
bool lane_is_open(const Lanes *lanes, const Lane *lane);
/* Whether it is a local search that should go as fast as the workers allow. */
bool lane_is_leading(const Lanes *lanes, const Lane *lane);
/* How many fans should set out as leaders at first. One can use only so many workers. */
size_t lanes_first_leaders(const Lanes *lanes);
/* Whether a model is about to make the first steps, or making them. */
bool lanes_are_opening(const Lanes *lanes);
/* Returns false, with no point, if the episode is over. */
bool lane_ask(Lanes *lanes, Lane *lane, double *point, Note *note);
/* `before` is the best score before this answer. */
void lane_tell(Lane *lane, const Note *note, const Answers *answer, Score before);

#endif
