/* Monte Carlo as an expert would tune it for this core: xorshift, fixed point, and a table for each law or
   function. A result counts steps of 2^-20. The tables come from benchmarks/board.py. */
#include <stdint.h>

#include "tables.h"

typedef int32_t number;
#define UNIT (1 << 20)
#define FIXED(x, bits) ((int32_t)((x) * (1ll << (bits))))
#define INLINE static inline __attribute__((always_inline))

/* The generator's state stays in a register. */
register uint32_t state __asm__("s11");
#define SEED() (state = 2463534242u)

INLINE uint32_t next(void) { return state ^= state << 13, state ^= state >> 17, state ^= state << 5; }
INLINE int32_t high(int32_t a, int32_t b) { return (int64_t)a * b >> 32; }

/* Straight between the table's 257 entries, for a place from 0 to 2^32. */
INLINE int32_t look_up(const int32_t *table, uint32_t place) {
    const int32_t *entry = table + (place >> 24);
    return entry[0] + ((int64_t)(entry[1] - entry[0]) * (place << 8) >> 32);
}

/* In steps of 2^-28. */
INLINE int32_t score(void) { return look_up(NORMAL, next()); }
INLINE int32_t product(int32_t a, int32_t b) { return high(a, b) << 4; }
#define UNIFORM(low, high_end) (FIXED((low + high_end) / 2, 28) + high(next(), FIXED(high_end - low, 28)))

INLINE int32_t mass(void) {
    int32_t weights = high(score(), FIXED(0.05, 24)) + high(score(), FIXED(0.02, 24));
    /* The reference's density varies so little that its reciprocal is as good as uniform. */
    int32_t volumes = look_up(VOLUME, next()) - FIXED(2.5, 20) - high(next(), FIXED(2.5 / 80, 20));
    return FIXED(1.234, 20) + weights + high(next(), volumes);
}

INLINE int32_t comparison_loss(void) {
    int32_t x = (score() + FIXED(2, 28)) >> 2, y = score() >> 2;
    return 25 * (high(x, x) + high(y, y));
}

INLINE int32_t viscometer(void) {
    int32_t ball = score();
    int32_t densities =
        (FIXED(1037, 20) + ((ball - score()) >> 9)) / (FIXED(1407, 5) + ((ball - score()) >> 24));
    int32_t mu = FIXED(4.63, 28) + high(score(), FIXED(0.0463, 32)),
            time = FIXED(1, 28) + high(score(), FIXED(0.1, 32));
    return high(product(mu, time), product(densities << 13, look_up(SPEED, next()))) >> 4;
}

INLINE int32_t brown_ham(void) {
    int32_t gamma = UNIFORM(0.15, 0.25), phi = UNIFORM(0.3, 0.45), taylor = UNIFORM(1.9, 4.1);
    int32_t radius = high(score(), FIXED(0.2, 32)) + FIXED(1, 28) + (state & 1) * FIXED(2, 28);
    int32_t square = product(product(gamma, phi), radius);
    int32_t root = look_up(ROOT, high(square, look_up(COMPLIANCE, next())) << 6);
    return high(product(product(taylor, gamma), root - phi), FIXED(1e-6 / (2 * 2.54e-10), 20)) << 4;
}

INLINE int32_t brownian(void) {
    int32_t price = FIXED(100, 20);
#pragma GCC unroll 4
    for (int day = 0; day < 252; day++) price += high(price, look_up(GROWTH, next()));
    return price;
}

#include "main.h"
