/* Every evaluation, up to a limit: the known points, then an entry for each ticket in the order of
 * its number. An entry is made when the point goes out, and filled when its answer arrives.
 *
 * The gateway writes it and strategies read it. It grows by doubling, so a pointer into it lasts
 * only until the method's ask or tell returns; an entry's index lasts, also across checkpoints. */
#ifndef CGA_ARCHIVE_H
#define CGA_ARCHIVE_H

#include "base/score.h"
#include "cga.h"

#define NO_ENTRY SIZE_MAX

struct Run;

typedef struct {
    size_t count;    /* of entries */
    size_t known;    /* how many of the first entries are known points */
    size_t limit;    /* on the other entries */
    size_t arrived;  /* how many of those have their answers */
    size_t distinct; /* different points that the space offers; counted with the index */
    size_t width, capacity;
    double *records;    /* with the columns that cga.h names */
    double *points;     /* in the box; unused where a point is its own x */
    uint32_t *arrivals; /* the entries in the order of their answers */
    bool is_indexed;    /* whether archive_find works */
    uint32_t *slots;    /* open addressing: 0 or an entry plus 1 */
    size_t slot_count;
} Archive;

/* For strategies. Steps are rounded, and a known point may lie outside the box. */
const double *archive_point(const struct Run *run, size_t entry);
bool archive_is_told(const struct Run *run, size_t entry);
/* SCORE_FAILED until it is told. */
Score archive_score(const struct Run *run, size_t entry);
const double *archive_constraints(const struct Run *run, size_t entry);
const double *archive_responses(const struct Run *run, size_t entry);
/* Writes a front's objectives, signed so that lower is better. */
void archive_objectives(const struct Run *run, size_t entry, double *values);

/* For the gateway. */
void archive_create(struct Run *run, size_t limit, bool is_indexed);
void archive_release(Archive *archive);

static inline double *archive_record(const Archive *archive, size_t entry) {
    return archive->records + entry * archive->width;
}

static inline size_t archive_room(const Archive *archive) {
    size_t used = archive->count - archive->known;
    return archive->limit - fewer(used, archive->limit);
}

/* Makes room for this many entries in all. Failure is the run's error. */
bool archive_reserve(struct Run *run, size_t count);
/* A new entry that waits for its answer. Number 0 makes it a known point, and those come first. */
size_t archive_add(struct Run *run, size_t number, const double *x);
/* Copies the constraints, and the responses or NaN, and leaves the record's times to the caller. */
void archive_fill(struct Run *run, size_t entry, size_t arrival, Score score,
                  const double *constraints, const double *responses);
/* Notes a front's objectives from the goal's terms, or NaN if the score has no value. */
void archive_note_objectives(struct Run *run, size_t entry, Score score, const double *terms);
/* The first entry with this x, or NO_ENTRY. */
size_t archive_find(const struct Run *run, const double *x);
/* After records have been written behind the known points: orders them, and derives the rest. */
void archive_rebuild(struct Run *run, size_t count);

#endif
