/* Slot-by-slot work on integers, ten to a hundred times as fast as in binary64. Each result is rounded once.
 */
#include "xdist.h"

/* With exponents this small no result overflows. Operands further apart than REACH bits do not fit 64 bits.
 */
enum { MODERATE = 400, REACH = 30 };

/* A point has a stride of 0. */
typedef struct {
    const int32_t *steps;
    int stride, exponent;
} Operand;

static int64_t wide[ATOMS];

INLINE Operand operand_of(const Value *value) {
    if (is_variable(*value)) return (Operand){value->variable->steps, 1, value->variable->exponent};
    return (Operand){&value->steps, 0, value->exponent};
}

INLINE bool is_moderate(Operand a) { return magnitude(a.exponent) <= MODERATE; }

/* Fills `wide` with an expression of the slots `a` and `b`, and gathers the bits that it takes in `used`. */
#define EACH_SLOT(expression)                                                                                \
    _Pragma("GCC unroll 2") for (int64_t *result = wide, *end = wide + basis->count; result < end;           \
                                 result++) {                                                                 \
        int32_t a = *first.steps, b = *second.steps;                                                         \
        first.steps += first.stride, second.steps += second.stride;                                          \
        int64_t exact = *result = (expression);                                                              \
        used |= exact ^ exact >> 63;                                                                         \
    }

static Value narrowed(Basis *basis, uint64_t used, int exponent, int order) {
    Variable *result = new_variable(basis, 0, order);
    /* The second pass is for a value that rounds up to 2^31, or down to its negative. */
    for (int shift = 63 - wide_bit_length(used);; shift--) {
        const int64_t *from = wide, *end = wide + basis->count;
        int32_t *to = result->steps;
        if (shift >= 32) {
            while (from < end) *to++ = (uint32_t)*from++ << (shift - 32);
        } else if (shift) {
#pragma GCC unroll 4
            while (from < end) *to++ = raised(*from++, shift);
        } else {
            while (from < end) *to++ = high_rounded(*from++);
        }
        result->exponent = exponent + 32 - shift, result->order = order;
        survey(result);
        if (result->low != INT32_MIN) return settled(result);
    }
}

/* a * factor + offset, in one pass: the extremes are known beforehand, and so is the shift. */
static Value linear(const Variable *a, int32_t factor, int64_t offset, int exponent) {
    int64_t first = (int64_t)a->low * factor + offset, last = (int64_t)a->high * factor + offset;
    int finest = exponent_for(MAX(wide_magnitude(first), wide_magnitude(last)), exponent);
    if (first == last) return point(first, exponent);
    Variable *result = new_variable(a->basis, finest, factor > 0 ? a->order : -a->order);
    /* The result lands in the high word. The terms may wrap around, as their sum does not. */
    int shift = 32 - (finest - exponent);
    uint64_t scale = (uint64_t)factor << shift, start = ((uint64_t)offset << shift) + (1u << 31);
    uint32_t scale_low = scale, scale_high = scale >> 32;
    int32_t *to = result->steps;
#pragma GCC unroll 4
    for (const int32_t *from = a->steps, *end = from + a->basis->count; from < end; from++) {
        uint64_t sum = mixed_product(*from, scale_low) + start;
        uint32_t high = (uint32_t)(sum >> 32) + *from * scale_high;
        *to++ = RARELY(!(uint32_t)sum) ? high & ~1u : high;
    }
    int32_t one = high_rounded((uint64_t)first << shift), other = high_rounded((uint64_t)last << shift);
    result->low = MIN(one, other), result->high = MAX(one, other);
    return settled(result);
}

/* The high 64 bits of a product, to within 2. */
INLINE int64_t wide_product(int64_t a, int64_t b) {
    int32_t a_high = a >> 32, b_high = b >> 32;
    /* Both factors are below 2^62, so the sum of these two fits a word. */
    return product(a_high, b_high) +
           (HIGH_WORD("mulhsu", a_high, (uint32_t)b) + HIGH_WORD("mulhsu", b_high, (uint32_t)a));
}

static uint64_t used_by_ends(const Basis *basis) {
    int64_t first = wide[0], last = wide[basis->count - 1];
    return (first ^ first >> 63) | (last ^ last >> 63);
}

Value scaled_table(Basis *basis, const int64_t *table, int exponent, Value offset, double scale) {
    Wide factor = widened(scale);
    int common = MAX(offset.exponent - REACH, factor.exponent - 9 + exponent + 64);
    int64_t start = shifted(offset.steps, common - offset.exponent);
    int64_t stretch = shifted(factor.steps, common - 64 - exponent - factor.exponent);
#pragma GCC unroll 2
    for (int64_t *to = wide, *end = to + basis->count; to < end;)
        *to++ = start + wide_product(stretch, *table++);
    return narrowed(basis, used_by_ends(basis), common, ASCENDING);
}

/* Fills `to` with a * 2^shift / b, to nearest. False if one of them does not fit, or a divisor is 0. */
static bool quotients(int32_t *to, const int32_t *end, Operand first, const int32_t *divisors, int shift) {
    uint32_t least = 0, most = 0;
    int zeros = 0, up = 0, down = 0;
    for (; to < end; to++, first.steps += first.stride) {
        int32_t signed_a = *first.steps, signed_b = *divisors++;
        uint32_t a = magnitude(signed_a), b = magnitude(signed_b);
        /* Neighbouring divisors mostly have the same length. */
        if (RARELY(b - least >= least)) {
            if (!b) return false;
            zeros = 32 - bit_length(b), least = 1u << (31 - zeros);
            up = MIN(MAX(shift + zeros - 31, 0), 31), down = MAX(31 - shift - zeros, 0);
            most = shift + zeros > 62 ? 0 : UINT32_MAX >> up;
        }
        /* The quotient is top * 2^31 / bottom. Newton's steps stay below the reciprocal, and the rest makes
         * up for it. */
        uint32_t top = a << up >> down, bottom = b << zeros,
                 inverse = RECIPROCALS[(bottom >> 23) - 256] << 16;
        if (RARELY(a > most || top >= bottom)) return false;
        inverse = high_product(inverse, ~high_product(inverse, bottom)) << 1;
        inverse = high_product(inverse, ~high_product(inverse, bottom)) << 1;
        uint32_t whole = high_product(top, inverse);
        uint64_t rest = of_halves(top >> 1, a << up << (31 - down)) - (uint64_t)whole * bottom;
        while (rest >= bottom) rest -= bottom, whole++;
        whole += (uint32_t)rest + (whole & 1) > bottom / 2;
        if (RARELY(whole >> 31)) return false;
        *to = (signed_a ^ signed_b) < 0 ? -whole : whole;
    }
    return true;
}

/* The shift that gives this quotient 31 bits before it is rounded. */
static int shift_for(int32_t a, int32_t b) {
    if (!a) return 62;
    int a_bits = bit_length(magnitude(a)), b_bits = bit_length(magnitude(b) | 1);
    return 30 + b_bits - a_bits + (magnitude(a) << (32 - a_bits) < magnitude(b) << (32 - b_bits));
}

/* UNSET if a divisor is 0. */
static Value divided(Basis *basis, Operand first, Operand second) {
    Variable *result = new_variable(basis, 0, UNORDERED);
    int last = basis->count - 1;
    /* The largest quotient is mostly at one of the ends. */
    int shift = MIN(shift_for(first.steps[0], second.steps[0]),
                    shift_for(first.steps[last * first.stride], second.steps[last]));
    for (int tries = 0; !quotients(result->steps, result->steps + last + 1, first, second.steps, shift);
         tries++) {
        shift--;
        for (int slot = 0; !tries && slot <= last; slot++) {
            if (!second.steps[slot]) return (Value){.exponent = UNSET};
            shift = MIN(shift, shift_for(first.steps[slot * first.stride], second.steps[slot]));
        }
        if (shift < 0) return (Value){.exponent = UNSET};
    }
    result->exponent = first.exponent - second.exponent - shift;
    survey(result);
    return settled(result);
}

static Value divided_by_point(const Variable *a, Value divisor) {
    Wide inverse = widened(1.0 / divisor.steps);
    int64_t factor = inverse.steps * 1024;
#pragma GCC unroll 2
    for (int slot = 0, count = a->basis->count; slot < count; slot++)
        wide[slot] =
            product(a->steps[slot], factor >> 32) + HIGH_WORD("mulhsu", a->steps[slot], (uint32_t)factor);
    int exponent = a->exponent - divisor.exponent + inverse.exponent - 10 + 32;
    uint64_t size = wide_magnitude(factor),
             largest = (size >> 32) * largest_of(a) + high_product(size, largest_of(a));
    return narrowed(a->basis, largest, exponent, factor > 0 ? a->order : -a->order);
}

/* The root of steps * 2^shift to nearest, for a shift of 30 or 31. Newton's steps find its reciprocal. */
INLINE uint32_t root(uint32_t steps, int shift) {
    if (!steps) return 0;
    uint64_t square = of_halves(steps >> (32 - shift), steps << shift);
    int length = bit_length(steps) + shift, half = (length + 1) / 2;
    uint32_t top = steps << (32 + shift - 2 * half), inverse = RECIPROCAL_ROOTS[top >> 24] << 16;
    for (int step = 0; step < 2; step++)
        inverse = high_product(inverse, (3u << 30) - high_product(high_product(inverse, inverse), top)) << 1;
    uint32_t whole = high_product(inverse, top) >> (31 - half);
    int64_t rest = square - (uint64_t)whole * whole;
    while (rest > whole) rest -= 2 * (int64_t)whole++ + 1;
    while (rest <= -(int64_t)whole) rest += 2 * (int64_t)--whole + 1;
    return whole;
}

static Value square_root(const Variable *a) {
    int shift = 30 + (a->exponent & 1);
    Variable *result = new_variable(a->basis, (a->exponent - shift) / 2, a->order);
    for (int slot = 0, count = a->basis->count; slot < count; slot++)
        result->steps[slot] = root(a->steps[slot], shift);
    survey(result);
    return settled(result);
}

/* UNSET where integers will not do. */
static Value on_integers(int operation, Basis *basis, const Value *left, const Value *right) {
    const Value none = {.exponent = UNSET};
    Operand first = operand_of(left), second = operand_of(right);
    const Variable *variable = first.stride ? left->variable : right->variable;
    /* Zero fits any exponent. */
    if (!first.stride && !left->steps) first.exponent = second.exponent;
    if (!second.stride && !right->steps) second.exponent = first.exponent;
    if (RARELY(!is_moderate(first) || !is_moderate(second))) return none;
    bool with_point = !first.stride || !second.stride;
    int32_t number = first.stride ? *second.steps : *first.steps;
    uint64_t used = 0;

    switch (operation) {
    case OP_DMUL:
        if (with_point) return linear(variable, number, 0, first.exponent + second.exponent);
        EACH_SLOT(product(a, b))
        return narrowed(basis, used, first.exponent + second.exponent, UNORDERED);
    case OP_DDIV:
        return second.stride ? divided(basis, first, second)
               : number      ? divided_by_point(variable, *right)
                             : none;
    case OP_DNEG: return linear(variable, -1, 0, first.exponent);
    case OP_DSQRT: return variable->low < 0 ? none : square_root(variable);
    case OP_DABS: EACH_SLOT(((void)b, magnitude(a))) return narrowed(basis, used, first.exponent, UNORDERED);
    }

    int exponent = MAX(first.exponent, second.exponent) - REACH;
    int first_shift = first.exponent - exponent, second_shift = second.exponent - exponent;
    if (with_point && (operation == OP_DADD || operation == OP_DSUB)) {
        int own = first.stride ? first_shift : second_shift,
            other = first.stride ? second_shift : first_shift;
        int sign = operation == OP_DADD ? 1 : -1;
        if (own < 0) return none;
        int64_t offset = shifted(first.stride ? sign * number : number, -other);
        return linear(variable, (first.stride ? 1 : sign) * (1 << own), offset, exponent);
    }
    if (first_shift < 0 || second_shift < 0) return none;
    int32_t up_a = 1 << first_shift, up_b = (operation == OP_DSUB ? -1 : 1) * (1 << second_shift);
    switch (operation) {
    case OP_DADD:
    case OP_DSUB: EACH_SLOT(product(a, up_a) + product(b, up_b)) break;
    case OP_DMIN:
    case OP_DMAX:
        EACH_SLOT((product(a, up_a) < product(b, up_b)) == (operation == OP_DMIN) ? product(a, up_a)
                                                                                  : product(b, up_b))
        break;
    case OP_DLT:
    case OP_DLE:
        EACH_SLOT(product(a, up_a) < product(b, up_b) + (operation == OP_DLE))
        exponent = 0;
        break;
    default: return none;
    }
    return narrowed(basis, used, exponent, UNORDERED);
}

Value slot_by_slot(int operation, Basis *basis, Value a, Value b) {
    if (operation == OP_DPOW && b.exponent == -29 && b.steps == 1 << 30) operation = OP_DMUL, b = a;
    Value result = on_integers(operation, basis, &a, &b);
    return result.exponent != UNSET ? result : in_binary64(operation, basis, a, b);
}

Value select_slots(const Variable *condition, Value a, Value b) {
    double numbers[ATOMS];
    for (int slot = 0; slot < condition->basis->count; slot++)
        numbers[slot] = slot_of(condition->steps[slot] ? a : b, slot);
    return from_binary64(condition->basis, numbers);
}
