/* What it takes to run streams as a method whose points are asked and told one at a time: the first
 * sample, the shared best point, and a record of where each point in flight came from. */
#ifndef CGA_PARALLEL_DRIVER_H
#define CGA_PARALLEL_DRIVER_H

#include "strategies/driver.h"
#include "strategies/stream.h"

typedef struct ParallelDriver {
    Driver driver; /* its commons and its study of the first sample */
    /* Gets a point from some stream, and returns a number for that stream. It sets driver.in_box
     * if the point is not in the unit cube. */
    size_t (*ask)(struct ParallelDriver *driver, double *point, Note *note);
    /* Gives it the answer. `before` is the best score before this one. */
    void (*tell)(struct ParallelDriver *driver, size_t source, const Note *note,
                 const Answers *answer, Score before);
    size_t slots_used;
    size_t *sources; /* these three have a row for each slot */
    double *points;
    unsigned char *notes;
    size_t starts_told;
    Score start_score;  /* of the best of the user's points, */
    size_t start_entry; /* and its entry in the archive, or NO_ENTRY */
    size_t gathered;    /* answers of the first sample */
    double *sample_points;
    Score *sample_scores;
} ParallelDriver;

void parallel_driver_start(ParallelDriver *driver, Run *run);

/* The forms of 'auto', 'cmaes' and 'de' for a run with `parallel` set. */
Method *parallel_auto_create(Run *run);
Method *parallel_cmaes_create(Run *run, size_t size, double sigma, bool diagonal);
Method *parallel_de_create(Run *run, size_t size);

#endif
