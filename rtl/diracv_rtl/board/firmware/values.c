/* Points, views of a register's atoms, and counts. */
#include "xdist.h"

Value registers[32];

Value point(int64_t steps, int exponent) {
    int finest = exponent_for(wide_magnitude(steps), exponent);
    return (Value){.steps = shifted(steps, finest - exponent), .exponent = finest};
}

Value point_of_double(double number) {
    if (RARELY(!is_finite(number))) return (Value){.steps = number < 0 ? -1 : 1, .exponent = INFINITE};
    Wide wide = widened(number);
    return point(wide.steps, wide.exponent);
}

double slot_of(Value value, int slot) {
    if (is_variable(value)) return to_double(value.variable->steps[slot], value.variable->exponent);
    if (value.exponent == INFINITE) return value.steps < 0 ? -INFINITY : INFINITY;
    return to_double(value.steps, value.exponent);
}

double number_of(Value value, int operand) {
    if (is_variable(value)) fault(UNCERTAIN, operand);
    return slot_of(value, 0);
}

Atoms atoms_of(const Value *value) {
    static const uint32_t all = ONE;
    if (value->exponent == INFINITE) fault(NO_ATOM, slot_of(*value, 0));
    if (!is_variable(*value)) return (Atoms){1, value->exponent, &value->steps, &all};
    const Variable *a = value->variable;
    return (Atoms){a->basis->count, a->exponent, a->steps, a->basis->masses};
}

static struct {
    int32_t steps[ATOMS];
    uint32_t masses[ATOMS];
} spares[2], *spare;

static Atoms spare_copy(Atoms atoms, bool backwards) {
    spare = spares + (spare == spares);
    for (int to = 0, from = backwards ? atoms.count - 1 : 0; to < atoms.count;
         to++, from += backwards ? -1 : 1)
        spare->steps[to] = atoms.steps[from], spare->masses[to] = atoms.masses[from];
    return (Atoms){atoms.count, atoms.exponent, spare->steps, spare->masses};
}

Atoms sorted(const Value *value, bool as_unsigned) {
    Atoms atoms = atoms_of(value);
    if (!is_variable(*value)) return atoms;
    const Variable *a = value->variable;
    int order = as_unsigned && (a->low ^ a->high) < 0 ? UNORDERED : a->order;
    if (order == ASCENDING) return atoms;
    atoms = spare_copy(atoms, order == DESCENDING);
    if (order == DESCENDING) return atoms;

    /* Shell's sort. */
    int32_t *steps = spare->steps, flip = as_unsigned ? INT32_MIN : 0;
    uint32_t *masses = spare->masses;
    for (int gap = 13; gap; gap /= 3)
        for (int next = gap; next < atoms.count; next++) {
            int32_t moving = steps[next];
            uint32_t mass = masses[next];
            int at = next;
            for (; at >= gap && (steps[at - gap] ^ flip) > (moving ^ flip); at -= gap)
                steps[at] = steps[at - gap], masses[at] = masses[at - gap];
            steps[at] = moving, masses[at] = mass;
        }
    return atoms;
}

Atoms merged(const Value *value) {
    Atoms atoms = sorted(value, false);
    if (atoms.count == 1) return atoms;
    if (atoms.steps == value->variable->steps) atoms = spare_copy(atoms, false);
    int last = 0;
    for (int next = 1; next < atoms.count; next++) {
        if (atoms.steps[next] == atoms.steps[last]) {
            spare->masses[last] += atoms.masses[next];
        } else {
            spare->steps[++last] = atoms.steps[next];
            spare->masses[last] = atoms.masses[next];
        }
    }
    atoms.count = last + 1;
    return atoms;
}

void survey(Variable *a) {
    const int32_t *slot = a->steps, *last = slot + a->basis->count - 1;
    int32_t low = MIN(*slot, *last), high = MAX(*slot, *last);
    if (a->order == UNORDERED) {
        int order = *slot <= *last ? ASCENDING : DESCENDING;
        int32_t flip = -(order == DESCENDING), before = *slot ^ flip;
        bool turns = false;
#pragma GCC unroll 8
        for (const int32_t *next = slot + 1; next <= last; next++)
            turns |= (*next ^ flip) < before, before = *next ^ flip;
        if (!turns) a->order = order;
        for (; turns && slot < last; slot++) low = MIN(low, *slot), high = MAX(high, *slot);
    }
    a->low = low, a->high = high;
}

void normalise(Variable *a) {
    survey(a);
    int shift = a->exponent - exponent_for(largest_of(a), a->exponent);
    if (!shift) return;
    int32_t *slot = a->steps, *end = slot + a->basis->count;
    if (shift > 0 && shift < 32)
#pragma GCC unroll 4
        for (; slot < end; slot++) *slot = (uint32_t)*slot << shift;
    else
        for (; slot < end; slot++) *slot = shifted(*slot, -shift);
    a->exponent -= shift;
    a->low = shifted(a->low, -shift), a->high = shifted(a->high, -shift);
}

Value settled(Variable *a) { return a->low == a->high ? point(a->low, a->exponent) : held(a); }

bool is_whole(Value value) {
    if (value.exponent == INFINITE) return false;
    if (is_variable(value) && (value.variable->count || value.variable->continuous))
        return value.variable->count;
    Atoms atoms = atoms_of(&value);
    if (atoms.exponent >= 0) return true;
    uint32_t fraction = atoms.exponent > -32 ? (1u << -atoms.exponent) - 1 : UINT32_MAX;
    for (int slot = 0; slot < atoms.count; slot++)
        if (atoms.steps[slot] & fraction) return false;
    return true;
}

static Variable *on_whole_numbers(const Variable *a) {
    Variable *result = new_variable(a->basis, MAX(a->exponent, 0), a->order);
    for (int slot = 0; slot < a->basis->count; slot++)
        result->steps[slot] = shifted(a->steps[slot], result->exponent - a->exponent);
    normalise(result);
    return result;
}

Value rounded(Value value) {
    return is_variable(value) && value.variable->count ? held(on_whole_numbers(value.variable)) : value;
}

Value counted(Value result) {
    if (!is_variable(result) || is_whole(result)) return result;
    Variable *a = result.variable;
    /* Once no two atoms are near the same whole number, they are cells like any others. */
    if (a->continuous) {
        Value whole = held(on_whole_numbers(a));
        a->continuous = merged(&whole).count == a->basis->count;
    }
    a->count = !a->continuous;
    return result;
}
