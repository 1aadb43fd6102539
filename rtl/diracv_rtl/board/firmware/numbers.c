/* Conversions and roundings on the bits themselves, as the core has no floating-point unit. */
#include "numbers.h"

int64_t shifted(int64_t steps, int shift) {
    if (shift <= 0) return shift > -64 ? (uint64_t)steps << -shift : 0;
    if (shift > 63) return 0;
    int64_t whole = steps >> shift;
    return whole + (((uint64_t)steps << (64 - shift) | (whole & 1)) > 1ull << 63);
}

int exponent_for(uint64_t size, int exponent) {
    if (!size) return FINEST;
    int shift = wide_bit_length(size) - 31;
    if (shift > 0 && (uint32_t)(size >> (shift - 1)) == UINT32_MAX) shift++;
    if (RARELY(exponent + shift + 31 > 1024)) fault(OVERFLOW);
    return MAX(exponent + shift, FINEST);
}

int exponent_for_double(double number) {
    Wide wide = widened(number);
    return exponent_for(wide_magnitude(wide.steps), wide.exponent);
}

Wide widened(double number) {
    uint64_t bits = bits_of(number);
    int field = bits >> 52 & 0x7FF;
    int64_t size = (bits & ((1ull << 52) - 1)) | (uint64_t)(field != 0) << 52;
    return (Wide){bits >> 63 ? -size : size, MAX(field, 1) - 1075};
}

int32_t to_steps(double number, int exponent) {
    Wide wide = widened(number);
    return shifted(wide.steps, exponent - wide.exponent);
}

double to_double(int32_t steps, int exponent) {
    if (!steps) return 0;
    int length = bit_length(magnitude(steps)), field = exponent + length + 1022;
    if (RARELY(field <= 0)) return ldexp(steps, exponent);
    uint32_t fraction = magnitude(steps) << (32 - length) << 1;
    uint32_t high = (steps & 1u << 31) | field << 20 | fraction >> 12;
    return (Binary64){.bits = (uint64_t)high << 32 | fraction << 20}.number;
}

void copy_words(uint32_t *to, const uint32_t *from, int count) {
    for (const uint32_t *end = from + (count & -8); from < end; from += 8, to += 8) {
        uint32_t a = from[0], b = from[1], c = from[2], d = from[3], e = from[4], f = from[5], g = from[6],
                 h = from[7];
        to[0] = a, to[1] = b, to[2] = c, to[3] = d, to[4] = e, to[5] = f, to[6] = g, to[7] = h;
    }
    for (count &= 7; count--;) to[count] = from[count];
}

/* The C library's copies byte by byte, and the compiler calls it for structures. */
void *memcpy(void *to, const void *from, size_t size) {
    if (((uintptr_t)to | (uintptr_t)from | size) % 4 == 0) copy_words(to, from, size / 4);
    else
        while (size--) ((char *)to)[size] = ((const char *)from)[size];
    return to;
}
