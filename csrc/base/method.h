/* What a method offers the gateway. It sees only the searched variables, and always minimises. */
#ifndef CGA_METHOD_H
#define CGA_METHOD_H

#include "base/spec.h"

typedef struct {
    const double *points; /* as the method wrote them */
    const Score *scores;
    const double *constraints; /* a row of run->constraints for each point */
    size_t count;
    const size_t *entries; /* each point's entry in the archive, or NO_ENTRY */
} Answers;

/* A method's own struct starts with this one. Saving, restoring and destroying follow from what it
 * allocates and keeps in its Run. */
typedef struct Method {
    /* Writes from 1 to `capacity` points and returns their number. */
    size_t (*ask)(struct Method *method, double *points);
    /* Returns whether a generation has ended. */
    bool (*tell)(struct Method *method, const Answers *answers);
    /* Optional: see cga_member. */
    bool (*member)(struct Method *method, size_t index, double *point, Score *score);
    size_t capacity;
    bool leaves_box;

    /* Optional, and used in place of ask and tell in a parallel run. A slot, below slots_of(run),
     * names a point until its answer is told. ask_one must always write a point. */
    void (*ask_one)(struct Method *method, size_t slot, double *point);
    bool (*tell_one)(struct Method *method, size_t slot, const Answers *answers);
} Method;

typedef struct {
    Method *(*create)(Run *run, const cga_spec *spec);
    /* Optional: refuses values that make no sense together. */
    cga_status (*check)(const cga_spec *spec, cga_error *error);
    /* It pays for no point twice by default, and can start afresh from the archive. */
    bool reads_archive;
} MethodKind;

/* Twice the widest run, as a point that is asked for while it is out takes a slot too. */
static inline size_t slots_of(const Run *run) {
    return fewer(2 * CGA_MAX_PARALLEL, more(((size_t)1 << 24) / run->variables, 64));
}

static inline Answers answers_slice(const Run *run, const Answers *all, size_t first,
                                    size_t count) {
    return (Answers){all->points + first * run->box.n, all->scores + first,
                     all->constraints + first * run->constraints, count, all->entries + first};
}

#endif
