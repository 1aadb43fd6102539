/* Packets to and from the row ALU and the compressor. docs/hardware.md gives their formats and the shifts. */
#include "xdist.h"

enum { ALU, COMPRESSOR };
enum { REACH = 30 };

INLINE void put(int32_t value, uint32_t mass) { DEVICE(LOW) = value, DEVICE(HIGH) = mass; }
INLINE void put_last(int32_t value, uint32_t mass) { DEVICE(LOW) = value, DEVICE(LAST) = mass; }

INLINE int32_t coarser(int32_t steps, int shift) {
    return !shift ? steps : shift < 32 ? coarsened(steps, shift) : 0;
}

static Variable *blank(int exponent) { return new_variable(new_basis(0, (Sources){0}), exponent, ASCENDING); }

/* An answer ends where its masses come to ONE. An error is an atom without mass. */
static Variable *answer(int exponent) {
    Variable *result = blank(exponent);
    int32_t *value = result->steps;
    uint32_t *mass = result->basis->masses;
    for (uint32_t left = ONE; left; value++, mass++) {
        *value = DEVICE(LOW);
        left -= *mass = DEVICE(HIGH);
        if (RARELY(!*mass)) fault(UNIT, *value);
    }
    result->basis->count = value - result->steps;
    normalise(result);
    return result;
}

/* Without `masses`, these are the offsets of `dfma`, of which there may be one for all `count` rows. */
static void put_atoms(Atoms atoms, int count, int exponent, bool ending) {
    int shift = exponent - atoms.exponent, stride = atoms.count > 1;
    const int32_t *value = atoms.steps;
    const uint32_t *mass = atoms.masses, *last = mass + count - 1;
    if (!mass) {
        for (int left = count - 1; left; left--, value += stride) put(coarser(*value, shift), 0);
    } else if (shift) {
        while (mass < last) put(coarser(*value++, shift), *mass++);
    } else {
#pragma GCC unroll 8
        while (mass < last) put(*value++, *mass++);
    }
    DEVICE(LOW) = coarser(*value, shift);
    if (ending) DEVICE(LAST) = mass ? *mass : 0;
    else DEVICE(HIGH) = *mass;
}

/* The shift that makes the largest pair fit, once rounded. */
static int fitting_shift(uint64_t largest) {
    int shift = MAX(wide_bit_length(largest) - 31, 0);
    return shift + (shift && (uint32_t)(largest >> (shift - 1)) == UINT32_MAX);
}

/* The exponents that the operands are sent with, and that of a pair, whose largest magnitude is `largest`. */
typedef struct {
    int x, y, pairs, x_shift, y_shift;
    uint64_t largest;
} Alignment;

static Alignment align_sum(int operation, const Variable *x, const Variable *y) {
    int pairs = MAX(MIN(x->exponent, y->exponent), MAX(x->exponent, y->exponent) - REACH);
    Alignment to = {MAX(x->exponent, pairs), MAX(y->exponent, pairs), pairs, 0, 0, 0};
    to.x_shift = to.x - pairs, to.y_shift = to.y - pairs;
    for (int end = 0; end < 2; end++) {
        int64_t a = shifted(end ? x->high : x->low, to.x - x->exponent) * (1 << to.x_shift);
        int64_t b =
            shifted(end != (operation == ROW_SUB) ? y->high : y->low, to.y - y->exponent) * (1 << to.y_shift);
        int64_t pair = operation == ROW_ADD   ? a + b
                       : operation == ROW_SUB ? a - b
                       : operation == ROW_MIN ? MIN(a, b)
                                              : MAX(a, b);
        to.largest = MAX(to.largest, wide_magnitude(pair));
    }
    return to;
}

static Alignment align_quotient(const Variable *x, Atoms y) {
    /* As unsigned words, the divisors nearest to zero stand at the two ends. */
    uint32_t least = MIN(magnitude(y.steps[0]), magnitude(y.steps[y.count - 1]));
    int shift = bit_length(least - 1);
    uint64_t inverse = ((1ull << (32 + shift)) + least / 2) / least;
    return (Alignment){x->exponent, y.exponent, x->exponent - y.exponent - 32 - shift,
                       0,           shift,      largest_of(x) * inverse};
}

static Alignment align_lines(const Variable *x, const Variable *y, Value offsets) {
    Atoms c = atoms_of(&offsets);
    int pairs = MAX(x->exponent + y->exponent, c.exponent - 31), exponent = MAX(c.exponent, pairs),
        rows = x->basis->count;
    Alignment to = {pairs - y->exponent, y->exponent, pairs, exponent - pairs, 0, 0};
    uint32_t largest_offset = is_variable(offsets) ? largest_of(offsets.variable) : magnitude(offsets.steps);
    uint64_t bound = (shifted(largest_offset, exponent - c.exponent) << to.x_shift) +
                     shifted(largest_of(x), to.x - x->exponent) * largest_of(y);
    int slope_shift = to.x - x->exponent, offset_shift = exponent - c.exponent;
    /* The first and the last row mostly need the shift that the bound does, which settles it. */
    for (int stride = MAX(rows - 1, 1);; stride = 1) {
        for (int row = 0; row < rows; row += stride) {
            int32_t slope = coarser(x->steps[row], slope_shift),
                    offset = coarser(c.steps[c.count > 1 ? row : 0], offset_shift);
            int64_t start = mixed_product(offset, 1u << to.x_shift);
            int64_t top = start + product(slope, slope < 0 ? y->low : y->high),
                    bottom = start + product(slope, slope < 0 ? y->high : y->low);
            to.largest = MAX((int64_t)to.largest, MAX(top, -bottom));
        }
        if (stride == 1 || fitting_shift(to.largest) == fitting_shift(bound)) break;
    }
    return to;
}

Variable *row_alu(int operation, Value first, Value second, Value third) {
    const Variable *x = first.variable, *y = second.variable;
    Atoms rows = atoms_of(&first), columns = sorted(&second, operation == ROW_DIV);
    Alignment to;
    if (operation == ROW_MUL)
        to = (Alignment){x->exponent, y->exponent, x->exponent + y->exponent,
                         0,           0,           (uint64_t)largest_of(x) * largest_of(y)};
    else if (operation == ROW_DIV) to = align_quotient(x, columns);
    else if (operation == ROW_FMA) to = align_lines(x, y, third);
    else to = align_sum(operation, x, y);
    int shift = fitting_shift(to.largest);

    DEVICE(UNIT) = ALU;
    put(operation | to.x_shift << 8 | to.y_shift << 16 | shift << 24, rows.count | columns.count << 16);
    put_atoms(rows, rows.count, to.x, false);
    put_atoms(columns, columns.count, to.y, operation != ROW_FMA);
    if (operation == ROW_FMA) {
        Atoms offsets = atoms_of(&third);
        offsets.masses = NULL;
        put_atoms(offsets, rows.count, to.pairs + to.x_shift, true);
    }
    return answer(to.pairs + shift);
}

/* The running sum of the masses is rounded, not each mass, so that they come to ONE and no error builds up.
 */
static struct {
    uint64_t running, largest;
    uint32_t sent;
    int exponent;
    void (*take)(int32_t steps, uint32_t weight);
} stream BESIDE_STACK;

static void round_atom(double value, uint64_t mass) {
    stream.running += mass;
    uint32_t weight = high_rounded(stream.running << 1) - stream.sent;
    if (!weight) return;
    stream.sent += weight;
    stream.largest = MAX(stream.largest, size_of(value));
    stream.take(to_steps(value, stream.exponent), weight);
}

static void run_through(Listing *listing, void (*take)(int32_t, uint32_t)) {
    stream.running = stream.largest = stream.sent = 0, stream.take = take;
    listing(round_atom);
}

static void to_compressor(int32_t steps, uint32_t weight) {
    if (stream.sent == ONE) put_last(steps, weight);
    else put(steps, weight);
}

/* More atoms than the compressor holds are split here as it would split them, in a pass for each level. */
static struct {
    int32_t thresholds[ATOMS];
    uint32_t masses[ATOMS];
    int64_t moments[ATOMS];
    int cells;
} tree BESIDE_STACK;

static void to_cell(int32_t steps, uint32_t weight) {
    int node = 1;
    while (node < tree.cells) node = 2 * node + (steps > tree.thresholds[node]);
    tree.masses[node - tree.cells] += weight;
    tree.moments[node - tree.cells] += (int64_t)steps * weight;
}

static int32_t floor_of(int64_t moment, uint32_t mass) {
    return (moment < 0 ? moment - mass + 1 : moment) / mass;
}

static Variable *split_in_firmware(Listing *listing) {
    for (tree.cells = 1;; tree.cells *= 2) {
        for (int cell = 0; cell < tree.cells; cell++) tree.masses[cell] = tree.moments[cell] = 0;
        run_through(listing, to_cell);
        if (tree.cells == ATOMS) break;
        for (int cell = 0; cell < tree.cells; cell++)
            if (tree.masses[cell])
                tree.thresholds[tree.cells + cell] = floor_of(tree.moments[cell], tree.masses[cell]);
    }
    Variable *result = blank(stream.exponent);
    Basis *basis = result->basis;
    for (int cell = 0; cell < ATOMS; cell++) {
        if (!tree.masses[cell]) continue;
        result->steps[basis->count] = floor_of(tree.moments[cell] + tree.masses[cell] / 2, tree.masses[cell]);
        basis->masses[basis->count++] = tree.masses[cell];
    }
    normalise(result);
    return result;
}

Variable *compress(Listing *listing, int count, double largest) {
    DEVICE(UNIT) = COMPRESSOR;
    for (stream.exponent = exponent_for_double(largest);;) {
        if (count <= COMPRESSOR_DEPTH) run_through(listing, to_compressor);
        Variable *result = count <= COMPRESSOR_DEPTH ? answer(stream.exponent) : split_in_firmware(listing);
        int exponent = exponent_for_double((Binary64){.bits = stream.largest}.number);
        if (exponent == stream.exponent) return result;
        stream.exponent = exponent;
    }
}

static uint32_t lightest_of(Value value) {
    if (!is_variable(value)) return ONE;
    Basis *basis = value.variable->basis;
    if (!basis->lightest) {
        uint32_t least = ONE;
        for (int slot = 0; slot < basis->count; slot++) least = MIN(least, basis->masses[slot]);
        basis->lightest = least;
    }
    return basis->lightest;
}

Variable *compress_parts(const Value *parts, const uint32_t *weights, int count) {
    int exponent = FINEST;
    for (int part = 0; part < count; part++) {
        /* An atom that is too light to count must not set the exponent. */
        if ((uint64_t)weights[part] * lightest_of(parts[part]) <= ONE) return NULL;
        exponent = MAX(exponent, atoms_of(parts + part).exponent);
    }
    DEVICE(UNIT) = COMPRESSOR;
    uint64_t running = 0;
    uint32_t sent = 0;
    for (int part = 0; part < count; part++) {
        Atoms atoms = atoms_of(parts + part);
        int shift = exponent - atoms.exponent, keep = shift < 32 ? -1 : 0;
        /* The weight is doubled, which puts the running sum into the high word. No part has all the weight.
         */
        uint32_t weight = weights[part] << 1, last = atoms.count - (part == count - 1);
#define PUT_EACH(value)                                                                                      \
    _Pragma("GCC unroll 4") for (uint32_t at = 0; at < last; at++) {                                         \
        running += (uint64_t)weight * atoms.masses[at];                                                      \
        uint32_t before = sent;                                                                              \
        put(value, (sent = high_rounded(running)) - before);                                                 \
    }
        if (shift && keep) PUT_EACH(coarsened(atoms.steps[at], shift))
        else PUT_EACH(atoms.steps[at] & keep)
        if (part == count - 1) put_last(shifted(atoms.steps[last], shift), ONE - sent);
    }
    return answer(exponent);
}
