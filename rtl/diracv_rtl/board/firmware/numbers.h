/* The number formats of docs/fixed-point.md. A number counts steps of 2^exponent, in 31 bits and a sign. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "generated.h"

#define INLINE static inline __attribute__((always_inline))
/* For what is used at each atom of a list. There it shares no line of the cache with the stack's top, which
 * would cost two misses an atom. It does not start as zeros. */
#define BESIDE_STACK __attribute__((section(".beside_stack")))
#define RARELY(condition) __builtin_expect(!!(condition), 0)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* The masses of a register sum to ONE, and those of pairs to FINE_ONE. */
#define ONE (1u << 31)
#define FINE_ONE (1ull << 62)
/* The exponent of zero, and binary64's least. */
#define FINEST (-1074)
/* A result beyond this is an overflow. */
#define LARGEST 1e307

typedef struct {
    int64_t steps;
    int exponent;
} Wide;

/* Reports a trap of the running instruction to the host, with up to four numbers. */
#define fault(cause, ...) report_fault(FAULT_##cause, (const double[4]){__VA_ARGS__})
_Noreturn void report_fault(int cause, const double numbers[4]);

INLINE int bit_length(uint32_t word) {
    int bits = 0;
    if (word >> 16) word >>= 16, bits = 16;
    if (word >> 8) word >>= 8, bits += 8;
    return bits + BIT_LENGTHS[word];
}

INLINE int wide_bit_length(uint64_t wide) {
    return wide >> 32 ? 32 + bit_length(wide >> 32) : bit_length(wide);
}
INLINE uint32_t magnitude(int32_t steps) { return steps < 0 ? -steps : steps; }
INLINE uint64_t wide_magnitude(int64_t steps) { return steps < 0 ? -steps : steps; }

/* The high word, rounded to nearest by the low word, with ties to even. */
INLINE int32_t high_rounded(uint64_t wide) {
    uint32_t high = wide >> 32;
    return high + (((uint32_t)wide | (high & 1)) > 1u << 31);
}

/* steps / 2^shift, rounded likewise, for a shift from 1 to 31. */
INLINE int32_t coarsened(int32_t steps, int shift) {
    return high_rounded((uint64_t)(uint32_t)(steps >> shift) << 32 | (uint32_t)steps << (32 - shift));
}

typedef union {
    double number;
    uint64_t bits;
} Binary64;

INLINE uint64_t bits_of(double number) { return (Binary64){number}.bits; }
/* A binary64 in the program's memory is aligned to 4 bytes only. */
INLINE double stored_double(const uint32_t *halves) {
    return (Binary64){.bits = (uint64_t)halves[1] << 32 | halves[0]}.number;
}
/* Ordered as the magnitudes are, with NaN above infinity, and far quicker to compare. */
INLINE uint64_t size_of(double number) { return bits_of(number) & INT64_MAX; }
INLINE bool is_finite(double number) { return size_of(number) < size_of(INFINITY); }

void copy_words(uint32_t *to, const uint32_t *from, int count);
/* steps / 2^shift, to nearest with ties to even. The shift may have any size and sign. */
int64_t shifted(int64_t steps, int shift);
/* The finest exponent at which this magnitude fits, once rounded. */
int exponent_for(uint64_t size, int exponent);
int exponent_for_double(double number);
Wide widened(double number);
int32_t to_steps(double number, int exponent);
double to_double(int32_t steps, int exponent);

/* GCC often takes three or four multiplications for one of these. */
#define HIGH_WORD(instruction, a, b)                                                                         \
    ({                                                                                                       \
        int32_t high;                                                                                        \
        __asm__(instruction " %0, %1, %2" : "=r"(high) : "r"(a), "r"(b));                                    \
        high;                                                                                                \
    })
INLINE uint32_t high_product(uint32_t a, uint32_t b) { return (uint64_t)a * b >> 32; }
INLINE int64_t of_halves(int32_t high, uint32_t low) { return (uint64_t)high << 32 | low; }
INLINE int64_t product(int32_t a, int32_t b) { return of_halves(HIGH_WORD("mulh", a, b), a * b); }
INLINE int64_t mixed_product(int32_t a, uint32_t b) { return of_halves(HIGH_WORD("mulhsu", a, b), a * b); }
/* The high word of wide * 2^shift, rounded, for a shift from 1 to 31. */
INLINE int32_t raised(int64_t wide, int shift) {
    return high_rounded(
        of_halves((uint32_t)(wide >> 32) << shift | (uint32_t)wide >> (32 - shift), (uint32_t)wide << shift));
}
