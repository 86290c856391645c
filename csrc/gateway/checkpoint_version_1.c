/* Version 1 of a checkpoint has no sections and no archive. In order, it holds:
 *
 *   the method's pieces, which for the papers' methods are still the same;
 *   the counts of rows and tickets, and whether the budget cut the batch short;
 *   the rows' points; the tickets' x, unless they are the same; their scores, constraints and
 * flags; with steps, the cache, and an entry of it for each row that the method can ask for; the
 * pieces of today's section "progress". */
#include "gateway/checkpoint.h"

/* The cache's last entries are those of the tickets, in order. */
static bool find_rows_in_cache(Batch *batch, bool is_cut_short) {
    size_t tickets = 0, row = 0;
    if (batch->count > batch->cache->count)
        return false;
    for (; row < batch->asked && !(is_cut_short && tickets == batch->count); row++) {
        bool is_new = tickets < batch->count &&
                      batch->cached[row] == batch->cache->count - batch->count + tickets;
        batch->origins[row] = is_new ? FROM_TICKET : FROM_CACHE;
        if (is_new)
            batch->rows[tickets++] = row;
    }
    batch->examined = row;
    return tickets == batch->count;
}

/* Scores and constraints were by ticket, and reached the cache only at the batch's end. */
static void move_answers_to_rows(Batch *batch) {
    size_t width = batch->run->constraints;
    for (size_t ticket = batch->count; ticket--;) {
        size_t row = batch->rows[ticket];
        double *constraints = batch->constraints + row * width;
        batch->scores[row] = batch->scores[ticket];
        memmove(constraints, batch->constraints + ticket * width, width * sizeof(double));
        cache_store(batch->cache, batch->cached[row], batch->scores[row], constraints);
    }
}

static bool load_tickets(Batch *batch, Bytes *bytes) {
    const Run *run = batch->run;
    size_t count = batch->count, x = run->variables * sizeof(double);
    if (!bytes_take(bytes, batch->searched, batch->asked * run->box.n * sizeof(double)))
        return false;
    if (run->space.identity)
        memmove(batch->points, batch->searched, count * x);
    else if (!bytes_take(bytes, batch->points, count * x))
        return false;
    return bytes_take(bytes, batch->scores, count * sizeof(Score)) &&
           bytes_take(bytes, batch->constraints, count * run->constraints * sizeof(double)) &&
           bytes_take(bytes, batch->told, count);
}

static bool load_batch(Batch *batch, Bytes *bytes) {
    size_t counts[3]; /* rows, tickets, cut short */
    if (!bytes_take(bytes, counts, sizeof counts) || counts[0] > batch->capacity ||
        counts[1] > counts[0])
        return false;
    batch_clear(batch);
    batch->asked = counts[0];
    batch->examined = batch->count = counts[1];
    if (!load_tickets(batch, bytes))
        return false;
    for (size_t row = 0; row < batch->asked; row++) {
        batch->entries[row] = NO_ENTRY;
        if (batch->is_direct)
            continue;
        batch->cached[row] = NO_ENTRY;
        batch->origins[row] = FROM_TICKET;
        batch->rows[row] = row;
    }
    if (!batch->cache)
        return true;
    if (!section_load(section_named(batch->run, "cache"), bytes) ||
        !bytes_take(bytes, batch->cached, batch->capacity * sizeof(size_t)) ||
        !find_rows_in_cache(batch, counts[2]))
        return false;
    move_answers_to_rows(batch);
    return true;
}

bool checkpoint_load_version_1(cga_search *search, Bytes bytes) {
    Run *run = &search->run;
    Batch *batch = &search->batch;
    const Kept *progress = section_named(run, "progress");
    if (search->can_restart) { /* these methods have changed since */
        if (search->asks || !bytes_take(&bytes, NULL, bytes.left - section_size(progress)))
            return false;
    } else if (!section_load(section_named(run, "method"), &bytes) || !load_batch(batch, &bytes))
        return false;
    if (!section_load(progress, &bytes) || bytes.left)
        return false;
    size_t told = 0;
    for (size_t ticket = 0; ticket < batch->count; ticket++)
        told += batch->told[ticket] != 0;
    batch->first = run->evaluations - told + 1;
    search->issued = run->evaluations - told + batch->count;
    search->blind_failures = search->failures;
    archive_rebuild(run, 0);
    if (search->can_restart)
        search_restart(search);
    return true;
}
