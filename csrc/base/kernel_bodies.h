/* Included by kernels.c once for each instruction set, which defines the macros that are
 * undefined at the end. WIDTH is the number of doubles in a vector. */
#define Words KERNEL(Words)
#define Keys KERNEL(Keys)
typedef uint64_t Words __attribute__((vector_size(8 * WIDTH)));
typedef int64_t Keys __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));

/* xoshiro256++ (Blackman and Vigna, 2021) */
TARGET static void KERNEL(fill)(uint64_t *restrict state, uint32_t *restrict words) {
    for (size_t lane = 0; lane < RANDOM_LANES; lane += WIDTH) {
        Words s[4];
        for (size_t k = 0; k < 4; k++)
            memcpy(&s[k], state + k * RANDOM_LANES + lane, sizeof *s);
        for (size_t i = 2 * lane; i < RANDOM_BLOCK; i += 2 * RANDOM_LANES) {
            Words sum = s[0] + s[3], shifted = s[1] << 17;
            Words result = ((sum << 23) | (sum >> 41)) + s[0];
            memcpy(words + i, &result, sizeof result);
            s[2] ^= s[0];
            s[3] ^= s[1];
            s[1] ^= s[2];
            s[0] ^= s[3];
            s[2] ^= shifted;
            s[3] = (s[3] << 45) | (s[3] >> 19);
        }
        for (size_t k = 0; k < 4; k++)
            memcpy(state + k * RANDOM_LANES + lane, &s[k], sizeof *s);
    }
}

/* In both crossovers the last vector overlaps the one before, which saves a scalar tail. That is
 * harmless, as children never share memory with parents. */
TARGET static void KERNEL(blend)(const Family *family, const uint32_t *words, const double *lower,
                                 const double *upper, size_t count) {
    Family f = *family;
    if (WIDTH > 1 && count < WIDTH)
        portable_blend(family, words, lower, upper, count);
    for (size_t next = 0; count >= WIDTH && next < count; next += WIDTH) {
        size_t i = fewer(next, count - WIDTH);
        Reals better = AT(f.better + i), worse = AT(f.worse + i), low = AT(lower + i),
              high = AT(upper + i);
        Reals shift = UNITS(words + i) * (worse - better);
        AT(f.first + i) = CLAMP(better + shift, low, high);
        AT(f.second + i) = CLAMP(worse - shift, low, high);
    }
}

TARGET static void KERNEL(extrapolate)(const Family *family, const uint32_t *words,
                                       const double *lower, const double *upper, size_t count) {
    Family f = *family;
    if (WIDTH > 1 && count < WIDTH)
        portable_extrapolate(family, words, lower, upper, count);
    for (size_t next = 0; count >= WIDTH && next < count; next += WIDTH) {
        size_t i = fewer(next, count - WIDTH);
        Reals better = AT(f.better + i), low = AT(lower + i), high = AT(upper + i);
        Reals away = better - AT(f.worse + i);
        AT(f.first + i) = CLAMP(better + UNITS(words + i) * away, low, high);
        AT(f.second + i) = CLAMP(better + UNITS(words + count + i) * away, low, high);
    }
}

TARGET static void KERNEL(keys)(const Score *restrict scores, size_t count,
                                int64_t *restrict keys) {
    for (size_t i = 0; i < count; i++)
        keys[i] = score_key(scores[i]);
}

/* The tallies have names of their own because GCC keeps an array of them in memory. */
TARGET static void KERNEL(count_smaller)(const int64_t *restrict keys, size_t count,
                                         int64_t *restrict smaller) {
    size_t i = 0;
    for (; i + 3 * WIDTH < count; i += 4 * WIDTH) {
        const Keys *own = (const Keys *)(keys + i);
        Keys first = {0}, second = {0}, third = {0}, fourth = {0}, *out = (Keys *)(smaller + i);
        for (size_t j = 0; j < count; j++) {
            first -= (Keys)(own[0] > keys[j]);
            second -= (Keys)(own[1] > keys[j]);
            third -= (Keys)(own[2] > keys[j]);
            fourth -= (Keys)(own[3] > keys[j]);
        }
        out[0] = first, out[1] = second, out[2] = third, out[3] = fourth;
    }
    for (; i < count; i += WIDTH) {
        Keys tally = {0};
        for (size_t j = 0; j < count; j++)
            tally -= (Keys)(*(const Keys *)(keys + i) > keys[j]);
        *(Keys *)(smaller + i) = tally;
    }
}

TARGET static void KERNEL(logs)(double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = log_of_normal(values[i], 0);
}

TARGET static void KERNEL(exps)(double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = exp_in_range(values[i]);
}

TARGET static inline void KERNEL(copy_row)(double *target, const double *source, size_t count) {
    if (count < WIDTH || count > 128) {
        memcpy(target, source, count * sizeof *target);
        return;
    }
    for (size_t i = 0; i + 2 * WIDTH < count; i += 2 * WIDTH) {
        AT(target + i) = AT(source + i);
        AT(target + i + WIDTH) = AT(source + i + WIDTH);
        __asm__(""); /* keeps the compiler from turning the loop back into that call */
    }
    size_t last_but_one = more(count, 2 * WIDTH) - 2 * WIDTH;
    AT(target + last_but_one) = AT(source + last_but_one);
    AT(target + count - WIDTH) = AT(source + count - WIDTH);
}

TARGET static void KERNEL(scatter)(double *target, const size_t *places, const double *rows,
                                   size_t row_count, size_t count) {
    for (size_t row = 0; row < row_count; row++)
        KERNEL(copy_row)(target + places[row] * count, rows + row * count, count);
}

TARGET static void KERNEL(copy)(const Family *family, size_t count) {
    KERNEL(copy_row)(family->first, family->better, count);
    KERNEL(copy_row)(family->second, family->worse, count);
}

/* Always four lanes, as the order of a sum decides its rounding. */
TARGET static double KERNEL(dot)(const double *a, const double *b, size_t count) {
    Quad even = {0}, odd = {0};
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        even += QUAD_AT(a + i) * QUAD_AT(b + i);
        odd += QUAD_AT(a + i + 4) * QUAD_AT(b + i + 4);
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
    KERNEL(fill),          KERNEL(blend), KERNEL(extrapolate), KERNEL(keys),
    KERNEL(count_smaller), KERNEL(dot),   KERNEL(add_scaled),  KERNEL(add_rows),
    KERNEL(logs),          KERNEL(exps),  KERNEL(scatter),     KERNEL(copy),
};

#undef KERNEL
#undef TARGET
#undef WIDTH
#undef Reals
#undef CLAMP
#undef FROM_WORDS
