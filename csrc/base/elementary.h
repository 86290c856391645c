/* Logarithm and exponential from IEEE arithmetic alone, good to about 1e-15. The C library's
 * differ in the last bit between processors, which would give one seed several results. */
#ifndef CGA_ELEMENTARY_H
#define CGA_ELEMENTARY_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define LN2_HIGH 6.93147180369123816490e-01 /* ends in zero bits, so its multiples are exact */
#define LN2_LOW 1.90821492927058770002e-10

static inline uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Unlike fmin and fmax these compile to one instruction. A NaN in `a` gives `b`. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return lesser(greater(value, low), high);
}

static inline size_t fewer(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t more(size_t a, size_t b) {
    return a > b ? a : b;
}

/* Rounds down to an index below `count`, whatever the value. */
static inline size_t index_below(double value, size_t count) {
    return (size_t)(int64_t)clamp(value, 0, (double)(int64_t)(count - 1));
}

/* The series of 2 atanh(s) = log((1 + s) / (1 - s)), for |s| up to 0.172. */
static inline double twice_atanh(double s) {
    double z = s * s, z2 = z * z, z4 = z2 * z2;
    double low = (1.0 / 3 + z * (1.0 / 5)) + z2 * (1.0 / 7 + z * (1.0 / 9));
    double high = (1.0 / 11 + z * (1.0 / 13)) + z2 * (1.0 / 15 + z * (1.0 / 17));
    return 2 * (s + s * z * (low + z4 * (high + z4 * (1.0 / 19))));
}

/* The logarithm of x times 2^exponent, for a normal positive x. It has no branch, so loops over it
 * become vector code. */
static inline double log_of_normal(double x, double exponent) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdu, one = 0x3ff0000000000000u;
    uint64_t shifted = bits_of(x) + (one - root_half);
    exponent += from_bits(bits_of(0x1p52) | shifted >> 52) - (0x1p52 + 1023);
    double mantissa = from_bits((shifted & 0xfffffffffffffu) + root_half);
    return exponent * LN2_HIGH +
           (twice_atanh((mantissa - 1) / (mantissa + 1)) + exponent * LN2_LOW);
}

static inline double exact_log(double x) {
    if (!(x > 0 && x < INFINITY))
        return x == 0 ? -INFINITY : x > 0 ? x : NAN;
    return x < 0x1p-1022 ? log_of_normal(x * 0x1p54, -54) : log_of_normal(x, 0);
}

static inline double exact_log1p(double x) {
    return fabs(x) < 0.25 ? twice_atanh(x / (2 + x)) : exact_log(1 + x);
}

/* For x from -708 to 709. */
static inline double exp_in_range(double x) {
    double rounded = x * 1.4426950408889634 + 0x1.8p52, twos = rounded - 0x1.8p52;
    double r = (x - twos * LN2_HIGH) - twos * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
    double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
    return series * from_bits((bits_of(rounded) + 1023) << 52);
}

static inline double exact_exp(double x) {
    return x > -708 && x < 709 ? exp_in_range(x) : x < 0 ? 0 : x > 0 ? INFINITY : x;
}

static inline double exact_pow(double base, double exponent) {
    return exponent == 0 ? 1 : exact_exp(exponent * exact_log(base));
}

#endif
