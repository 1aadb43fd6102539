/* New random variables: compressed atoms, copies, mixtures, truncations and data. */
#include "xdist.h"

/* Atoms that crowd together count as one, and faint ones hardly at all. */
static bool fills_a_register(Atoms atoms) {
    if (4 * atoms.count <= 3 * ATOMS) return false;
    double per_step = ATOMS / 8.0 / sqrt(variance_in_steps(atoms)), bin = 0;
    uint64_t squares = 0;
    uint32_t mass = 0;
    for (int at = 0; at < atoms.count; at++) {
        double next = rint((uint32_t)(atoms.steps[at] - atoms.steps[0]) * per_step);
        if (next != bin) squares += (uint64_t)mass * mass, mass = 0, bin = next;
        mass += atoms.masses[at];
    }
    return (squares + (uint64_t)mass * mass) / 4 < FINE_ONE / ATOMS;
}

Value as_register(Variable *result, Sources sources, bool continuous, int entered) {
    Value value = settled(result);
    int count = result->basis->count;
    result->basis->sources = sources;
    /* Exact values that have come to fill a register, and to share atoms, are cells like any others. */
    result->continuous =
        (continuous || (entered > count && fills_a_register(atoms_of(&value)))) && !are_few(count, ATOMS);
    return value;
}

static struct {
    uint64_t seen[ATOMS + 1];
    int count, few;
} distinct BESIDE_STACK;

static void note_value(double value, uint64_t mass) {
    uint64_t bits = size_of(value) ? bits_of(value) : 0;
    if (distinct.count > distinct.few || !mass) return;
    for (int at = 0; at < distinct.count; at++)
        if (distinct.seen[at] == bits) return;
    distinct.seen[distinct.count++] = bits;
}

bool has_more_values(Listing *listing, int few) {
    if (few > ATOMS) return false;
    distinct.count = 0, distinct.few = few;
    listing(note_value);
    return distinct.count > few;
}

static struct {
    const Value *parts;
    const uint64_t *weights;
    int count;
} mixed;

static void list_parts(Visit *visit) {
    for (int part = 0; part < mixed.count; part++) {
        Atoms atoms = atoms_of(mixed.parts + part);
        uint64_t high = mixed.weights[part] >> 31, low = mixed.weights[part] & (ONE - 1);
        for (int at = 0; at < atoms.count; at++)
            visit(to_double(atoms.steps[at], atoms.exponent),
                  high * atoms.masses[at] + (low * atoms.masses[at] >> 31));
    }
}

Value mixture(const Value *parts, const uint64_t *weights, int count, Sources sources, int few) {
    static uint32_t coarse[ATOMS];
    bool continuous = false, whole = true, on_grid = true;
    int entered = 0, exponent = FINEST;
    for (int part = 0; part < count; part++) {
        Atoms atoms = atoms_of(parts + part);
        if (is_variable(parts[part])) sources = joined(sources, parts[part].variable->basis->sources);
        continuous |= is_continuous(parts[part]), whole = whole && is_whole(parts[part]);
        coarse[part] = weights[part] >> 31, on_grid &= !(weights[part] & (ONE - 1));
        entered += atoms.count, exponent = MAX(exponent, atoms.exponent);
    }
    mixed.parts = parts, mixed.weights = weights, mixed.count = count;
    Variable *compressed = on_grid ? compress_parts(parts, coarse, count) : NULL;
    if (!compressed) compressed = compress(list_parts, entered, to_double(1 << 30, exponent));
    Value result =
        as_register(compressed, sources, continuous || (!whole && has_more_values(list_parts, few)), entered);
    return whole ? counted(result) : result;
}

Value copy_of(const Variable *a, Sources sources) {
    Basis *basis = new_basis(a->basis->count, sources);
    Variable *copy = new_variable(basis, a->exponent, a->order);
    copy->continuous = a->continuous, copy->count = a->count, copy->law = a->law, copy->low = a->low,
    copy->high = a->high;
    copy_words(basis->masses, a->basis->masses, basis->count);
    copy_words((uint32_t *)copy->steps, (const uint32_t *)a->steps, basis->count);
    return held(copy);
}

double probability_of(Value value, int operand) {
    double p = number_of(value, operand);
    if (p < 0 || p > 1) fault(PROBABILITY, operand, p);
    return p;
}

Value mix(Value a, Value b, Value p) {
    double probability = probability_of(p, 2);
    bool both = is_variable(a) && is_variable(b);
    if (probability == 0) return b;
    if (probability == 1 || (a.steps == b.steps && a.exponent == b.exponent)) return a;
    if (both && a.variable->law && b.variable->law) {
        Sources sources =
            joined(joined(a.variable->basis->sources, b.variable->basis->sources), new_source());
        return law_of_laws(OP_DMIX, a.variable->law, b.variable->law, p, (Value){0}, sources);
    }
    uint64_t weight = shifted(p.steps, -62 - p.exponent);
    return mixture((Value[]){a, b}, (uint64_t[]){weight, FINE_ONE - weight}, 2, new_source(), INT32_MAX);
}

static struct {
    Value whole, seen;
    double low, high;
    uint64_t scale;
} cut;

static bool is_kept(int slot) {
    return slot_of(cut.seen, slot) >= cut.low && slot_of(cut.seen, slot) <= cut.high;
}

static void list_kept(Visit *visit) {
    const Basis *basis = cut.whole.variable->basis;
    uint32_t kept = cut.scale;
    uint64_t each = FINE_ONE / kept, rest = FINE_ONE % kept;
    for (int slot = 0; slot < basis->count; slot++)
        if (is_kept(slot))
            visit(slot_of(cut.whole, slot), each * basis->masses[slot] + rest * basis->masses[slot] / kept);
}

Value truncated(Value a, Value lo, Value hi) {
    cut.low = number_of(lo, 1), cut.high = number_of(hi, 2);
    if (cut.low > cut.high) fault(BOUNDS, cut.low, cut.high);
    if (is_variable(a) && a.variable->law)
        return law_of_laws(OP_DTRUNC, a.variable->law, NULL, lo, hi, a.variable->basis->sources);
    cut.whole = a, cut.seen = rounded(a), cut.scale = 0;
    if (!is_variable(a) && is_kept(0)) return a;
    int entered = 0;
    Binary64 largest = {0};
    for (int slot = 0; is_variable(a) && slot < a.variable->basis->count; slot++) {
        if (!is_kept(slot)) continue;
        entered++, cut.scale += a.variable->basis->masses[slot];
        largest.bits = MAX(largest.bits, size_of(slot_of(a, slot)));
    }
    if (!entered) fault(NOTHING_LEFT, cut.low, cut.high);
    Value result = as_register(compress(list_kept, entered, largest.number), a.variable->basis->sources,
                               is_continuous(a), entered);
    return is_whole(a) ? counted(result) : result;
}

/* Weights are scaled by 2^-power, which keeps their sum finite, and then by `scale`. */
static struct {
    const uint32_t *start, *end;
    int stride, power;
    double scale;
    uint64_t each;
} data BESIDE_STACK;

static void list_data(Visit *visit) {
    for (const uint32_t *entry = data.start; entry < data.end; entry += data.stride)
        visit(stored_double(entry),
              data.each ? data.each : (uint64_t)(ldexp(stored_double(entry + 2), -data.power) * data.scale));
}

Value from_data(uint32_t address, uint32_t count, bool weighted) {
    if (!count) fault(NO_SAMPLES);
    data.stride = weighted ? 4 : 2;
    data.start = for_reading(address, 4 * data.stride * MIN(count, 1u << 27), 4),
    data.end = data.start + data.stride * count;
    Binary64 largest = {0}, heaviest = {0};
    int entered = 0;
    for (const uint32_t *entry = data.start; entry < data.end; entry += data.stride) {
        double value = stored_double(entry), weight = weighted ? stored_double(entry + 2) : 1;
        if (!is_finite(value) || !is_finite(weight) || (weighted && weight < 0))
            fault(DATA, (entry - data.start) / data.stride, value, weight);
        if (!size_of(weight)) continue;
        entered++, largest.bits = MAX(largest.bits, size_of(value)),
                   heaviest.bits = MAX(heaviest.bits, size_of(weight));
    }
    if (!entered) fault(NO_MASS);
    data.each = weighted ? 0 : FINE_ONE / count;
    if (weighted) {
        double total = 0;
        frexp(heaviest.number, &data.power);
        for (const uint32_t *entry = data.start; entry < data.end; entry += 4)
            total += ldexp(stored_double(entry + 2), -data.power);
        data.scale = FINE_ONE / total;
    }
    bool continuous = has_more_values(list_data, ATOMS);
    return as_register(compress(list_data, entered, largest.number), new_source(), continuous, entered);
}
