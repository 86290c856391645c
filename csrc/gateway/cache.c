#include "gateway/cache.h"

enum { CACHE_BYTES = 64 << 20, FIRST_SLOTS = 1024 };

/* The slot that holds the fingerprint, or the empty one where it belongs. */
static uint32_t *slot_for(const Cache *cache, Fingerprint wanted) {
    for (size_t at = wanted.low;; at++) {
        uint32_t *slot = &cache->slots[at & (cache->slot_count - 1)];
        if (!*slot || !memcmp(&cache->fingerprints[*slot - 1], &wanted, sizeof wanted))
            return slot;
    }
}

/* The table grows within its allocation, so that a short search touches little memory. */
static bool rebuild(void *address) {
    Cache *cache = address;
    for (cache->slot_count = FIRST_SLOTS; cache->slot_count < 2 * cache->count;)
        cache->slot_count *= 2;
    memset(cache->slots, 0, cache->slot_count * sizeof *cache->slots);
    for (size_t entry = 0; entry < cache->count; entry++)
        *slot_for(cache, cache->fingerprints[entry]) = (uint32_t)entry + 1;
    return true;
}

void cache_create(Cache *cache, Run *run, size_t batch, double points_in_space) {
    size_t row = run->constraints * sizeof(double);
    double fitting = (double)(CACHE_BYTES / (sizeof(Fingerprint) + sizeof(Score) + row));
    size_t capacity = fewer((size_t)lesser(fitting, points_in_space), run->budget) + batch;
    *cache = (Cache){.capacity = capacity,
                     .slot_count = FIRST_SLOTS,
                     .constraint_count = run->constraints,
                     .fingerprints = NEW(run, Fingerprint, capacity),
                     .scores = NEW(run, Score, capacity),
                     .constraints = run_allocate(run, capacity, row),
                     .slots = NEW(run, uint32_t, more(4 * capacity, FIRST_SLOTS))};
    keep_indices(run, &cache->count, 1, capacity + 1);
    keep_rows(run, cache->fingerprints, capacity, sizeof(Fingerprint), &cache->count);
    keep_rows(run, cache->scores, capacity, sizeof(Score), &cache->count);
    keep_rows(run, cache->constraints, capacity, row, &cache->count);
    keep_check(run, rebuild, cache);
}

void cache_reserve(Cache *cache, size_t count) {
    if (cache->count + count > cache->capacity) {
        cache->count = 0;
        rebuild(cache);
    }
}

size_t cache_entry(Cache *cache, const double *x, size_t variables) {
    Fingerprint print = {1, 2};
    for (size_t i = 0; i < variables; i++) {
        print.low = scramble(print.low ^ bits_of(x[i])) + i;
        print.high = scramble(print.high + bits_of(x[i]) + 0x9e3779b97f4a7c15u);
    }
    uint32_t *slot = slot_for(cache, print);
    if (*slot)
        return *slot - 1;
    if (cache->count == cache->capacity) /* only from a forged checkpoint */
        return 0;
    cache->fingerprints[cache->count] = print;
    *slot = (uint32_t)++cache->count;
    if (2 * cache->count > cache->slot_count)
        rebuild(cache);
    return cache->count - 1;
}

void cache_store(Cache *cache, size_t entry, Score score, const double *constraints) {
    size_t width = cache->constraint_count;
    cache->scores[entry] = score;
    copy_reals(cache->constraints + entry * width, constraints, width);
}
