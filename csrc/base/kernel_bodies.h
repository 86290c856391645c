/* Included by kernels.c once for each instruction set, with KERNEL and TARGET defined. */

/* xoshiro256++ (Blackman and Vigna, 2021) */
TARGET static void KERNEL(fill)(uint64_t *restrict state, uint32_t *restrict words) {
    Words s[4][2];
    memcpy(s, state, sizeof s);
    for (size_t i = 0; i < RANDOM_BLOCK; i += 2 * RANDOM_LANES)
        for (size_t half = 0; half < 2; half++) {
            Words sum = s[0][half] + s[3][half], shifted = s[1][half] << 17;
            Words result = ((sum << 23) | (sum >> 41)) + s[0][half];
            memcpy(words + i + half * RANDOM_LANES, &result, sizeof result);
            s[2][half] ^= s[0][half];
            s[3][half] ^= s[1][half];
            s[1][half] ^= s[2][half];
            s[0][half] ^= s[3][half];
            s[2][half] ^= shifted;
            s[3][half] = (s[3][half] << 45) | (s[3][half] >> 19);
        }
    memcpy(state, s, sizeof s);
}

TARGET static void KERNEL(blend)(const Family *family, const uint32_t *words, const double *lower,
                                 const double *upper, size_t count) {
    const double *better = family->better, *worse = family->worse;
    double *first = family->first, *second = family->second;
    FOR_EACH_GENE(i, count, {
        double shift = unit_of(words[i]) * (worse[i] - better[i]);
        first[i] = clamp(better[i] + shift, lower[i], upper[i]);
        second[i] = clamp(worse[i] - shift, lower[i], upper[i]);
    })
}

TARGET static void KERNEL(extrapolate)(const Family *family, const uint32_t *words,
                                       const double *lower, const double *upper, size_t count) {
    const double *better = family->better, *worse = family->worse;
    double *first = family->first, *second = family->second;
    FOR_EACH_GENE(i, count, {
        double away = better[i] - worse[i];
        first[i] = clamp(better[i] + unit_of(words[i]) * away, lower[i], upper[i]);
        second[i] = clamp(better[i] + unit_of(words[count + i]) * away, lower[i], upper[i]);
    })
}

TARGET static void KERNEL(count_smaller)(const int64_t *restrict keys, size_t count,
                                         int64_t *restrict smaller) {
    for (size_t i = 0; i < count; i += 16) {
        Keys own[4], tally[4] = {{0}};
        memcpy(own, keys + i, sizeof own);
        for (size_t j = 0; j < count; j++) {
            Keys other = {keys[j], keys[j], keys[j], keys[j]};
            for (size_t k = 0; k < 4; k++)
                tally[k] -= (Keys)(own[k] > other);
        }
        memcpy(smaller + i, tally, sizeof tally);
    }
}

TARGET static double KERNEL(dot)(const double *a, const double *b, size_t count) {
    Reals even = {0}, odd = {0};
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        even += REALS_AT(a + i) * REALS_AT(b + i);
        odd += REALS_AT(a + i + 4) * REALS_AT(b + i + 4);
    }
    even += odd;
    double sum = (even[0] + even[2]) + (even[1] + even[3]);
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

TARGET static void KERNEL(add_scaled)(double *restrict target, double factor,
                                      const double *restrict source, size_t count) {
    for (size_t i = 0; i < count; i++)
        target[i] += factor * source[i];
}

TARGET static void KERNEL(add_rows)(double *restrict target, const double *restrict factors,
                                    const double *restrict rows, size_t row_count, size_t stride,
                                    size_t count) {
    size_t row = 0;
    for (; row + 4 <= row_count; row += 4) {
        const double *f = factors + row, *r = rows + row * stride;
        for (size_t i = 0; i < count; i++)
            target[i] += (f[0] * r[i] + f[1] * r[stride + i]) +
                         (f[2] * r[2 * stride + i] + f[3] * r[3 * stride + i]);
    }
    for (; row < row_count; row++)
        KERNEL(add_scaled)(target, factors[row], rows + row * stride, count);
}

static const Kernels KERNEL(kernels) = {
    KERNEL(fill), KERNEL(blend),      KERNEL(extrapolate), KERNEL(count_smaller),
    KERNEL(dot),  KERNEL(add_scaled), KERNEL(add_rows),
};
