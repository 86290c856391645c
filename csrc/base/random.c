#include "base/random.h"

#include "base/elementary.h"

uint64_t scramble(uint64_t value) {
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9u;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebu;
    return value ^ (value >> 31);
}

void random_seed(Random *random, const Kernels *kernels, uint64_t seed, uint64_t stream) {
    const uint64_t golden = 0x9e3779b97f4a7c15u;
    for (uint64_t i = 0; i < 4 * RANDOM_LANES; i++)
        random->state[i] = scramble(scramble(seed + (i + 1) * golden) + (stream + 1) * golden);
    random->used = RANDOM_BLOCK;
    random->kernels = kernels;
}

/* The polar method (Marsaglia and Bray, 1964). */
void random_normals(Random *random, double *normals, size_t count) {
    for (size_t i = 0; i < count;) {
        const uint32_t *words = random_words(random, 2);
        double u = ((double)words[0] + 0.5) * 0x1p-31 - 1;
        double v = ((double)words[1] + 0.5) * 0x1p-31 - 1;
        double square = u * u + v * v;
        if (square >= 1)
            continue;
        double factor = sqrt(-2 * exact_log(square) / square);
        normals[i++] = u * factor;
        if (i < count)
            normals[i++] = v * factor;
    }
}

void random_shuffle(Random *random, size_t *items, size_t count) {
    for (size_t left = count; left > 1; left--) {
        size_t other = random_below(random, left), item = items[other];
        items[other] = items[left - 1];
        items[left - 1] = item;
    }
}
