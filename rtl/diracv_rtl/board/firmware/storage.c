/* Stored registers: a count, a tag, then a binary64 value and mass for each atom. The tag leads to the
 * variable. */
#include "xdist.h"

/* How far below the start of the stack a register has been stored. */
static uint32_t deepest;

static uint32_t checksum_of(const uint32_t *words, int count) {
    uint32_t sum = 0, sums = 0;
    for (const uint32_t *end = words + 4 * count; words < end; words += 4) {
        sum += words[0], sums += sum;
        sum += words[1], sums += sum;
        sum += words[2], sums += sum;
        sum += words[3], sums += sum;
    }
    /* An odd factor spreads the plain sum over all the bits that the other may have lost. */
    return sums + sum * 0x9E3779B1u;
}

INLINE void put_double(uint32_t *halves, double number) {
    halves[0] = bits_of(number), halves[1] = bits_of(number) >> 32;
}

void store_register(Value value, uint32_t address) {
    Variable *a = is_variable(value) ? value.variable : NULL;
    int count = a ? a->basis->count : 1;
    uint32_t *words = for_writing(address, 8 + 16 * count, 4);
    for (int slot = 0; slot < count; slot++) {
        put_double(words + 2 + 4 * slot, slot_of(value, slot));
        put_double(words + 4 + 4 * slot, a && count > 1 ? to_double(a->basis->masses[slot], -31) : 1);
    }
    if (a && !a->tag) a->tag = new_tag(a), a->checksum = checksum_of(words + 2, count);
    words[0] = count, words[1] = a ? a->tag : 0;
    if (address >= program.spans[program.span_count - 1].start && address < program.sp)
        deepest = MAX(deepest, program.sp - address);
}

Value load_register(uint32_t address) {
    const uint32_t *words = for_reading(address, 8, 4);
    uint32_t count = words[0], tag = words[1];
    if (!count || count > MAX_STORED_ATOMS) fault(NOT_STORED, address, count);
    for_reading(address, 8 + 16 * count, 4);
    if (!tag) {
        double value = stored_double(words + 2), mass = stored_double(words + 4);
        bool is_point = count == 1 && (int64_t)bits_of(mass) > 0 &&
                        MAX(size_of(mass), size_of(value)) <= size_of(INFINITY);
        return is_point ? point_of_double(value) : from_data(address + 8, count, true);
    }
    Variable *a = tagged(tag);
    if (!a || a->basis->count != (int)count || a->checksum != checksum_of(words + 2, count))
        fault(CHANGED, address, 8 + 16 * count);
    return seen_in_blocks(held(a));
}

void keep_stored(void) {
    const Span *stack = &program.spans[program.span_count - 1], *heap = stack - 1;
    keep_tags(x, x + 32);
    for (const Span *span = program.spans; span <= stack; span++) {
        uint32_t start = span->start, end = span->end;
        if (span == heap) end = MIN(end, start + *(const uint32_t *)(program.sp + HEAP_SIZE_AT));
        if (span == stack) start = MAX(start, MIN(x[SP], program.sp - deepest));
        if (span->rights & WRITABLE)
            keep_tags((const uint32_t *)((start + 3) & -4), (const uint32_t *)(end & -4));
    }
}
