/* The answers for points that a search with steps has tried, found by a 128-bit hash of the point.
 * It keeps no points, so it reaches far past the archive's limit. */
#ifndef CGA_CACHE_H
#define CGA_CACHE_H

#include "base/run.h"

typedef struct {
    uint64_t low, high;
} Fingerprint;

typedef struct {
    size_t count, capacity, slot_count, constraint_count;
    Fingerprint *fingerprints;
    Score *scores;
    double *constraints;
    uint32_t *slots; /* open addressing: 0 or an entry's number plus 1 */
} Cache;

void cache_create(Cache *cache, Run *run, size_t batch, double points_in_space);
/* Forgets everything if `count` more entries would not fit. */
void cache_reserve(Cache *cache, size_t count);
/* The point's entry. A new one, at the end, is made if there is none. */
size_t cache_entry(Cache *cache, const double *x, size_t variables);
void cache_store(Cache *cache, size_t entry, Score score, const double *constraints);

#endif
