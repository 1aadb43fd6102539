/* Laws as registers. One without a shape is a table, moved and stretched. Any other is split here, in
 * binary64. */
#include "xdist.h"

/* A loop asks for the same law again and again, so the last few are kept. */
enum { REMEMBERED_LAWS = 8 };
static Value remembered[REMEMBERED_LAWS];
static int next_to_forget;

void keep_laws(void) {
    for (int at = 0; at < REMEMBERED_LAWS; at++) keep(remembered[at]);
}

static bool is_count(int operation) {
    return operation == OP_DBERNOULLI || operation == OP_DPOISSON || operation == OP_DBINOMIAL;
}

static bool is_same(const Law *a, const Law *b) {
    if (a == b) return true;
    if (!a || !b || a->operation != b->operation) return false;
    for (int at = 0; at < 3; at++)
        if (a->parameters[at].steps != b->parameters[at].steps ||
            a->parameters[at].exponent != b->parameters[at].exponent)
            return false;
    return is_same(a->parts[0], b->parts[0]) && is_same(a->parts[1], b->parts[1]);
}

static bool is_sound(const Law *law) {
    const Value *given = law->parameters;
    for (int at = 0; at < 3; at++)
        if (given[at].exponent == INFINITE) return false;
    bool first_positive = given[0].steps > 0;
    switch (law->operation) {
    case OP_DNORMAL:
    case OP_DLOGNORMAL:
    case OP_DGUMBEL:
    case OP_DLAPLACE:
    case OP_DLOGISTIC: return given[1].steps >= 0;
    case OP_DEXPONENTIAL:
    case OP_DPOISSON: return given[0].steps >= 0;
    case OP_DGAMMA:
    case OP_DWEIBULL: return first_positive && given[1].steps >= 0;
    case OP_DBETA: return first_positive && given[1].steps > 0;
    case OP_DLOGTAIL: return true;
    }
    double first = slot_of(given[0], 0), second = slot_of(given[1], 0);
    switch (law->operation) {
    case OP_DUNIFORM:
    case OP_DARCSINE: return first <= second;
    case OP_DTRIANGULAR: return first <= second && second <= slot_of(given[2], 0);
    case OP_DPARETO: return first > 1 && second > 0;
    case OP_DSTUDENT: return first > 1 && given[2].steps >= 0;
    case OP_DBINOMIAL: return first >= 0 && is_whole(given[0]) && second >= 0 && second <= 1;
    case OP_DBERNOULLI: return first >= 0 && first <= 1;
    default: fault(LACKING, law->operation);
    }
}

/* The series and continued fractions lose digits, and take long, beyond these. */
static void check_shapes(const Law *law) {
    int operation = law->operation;
    int shapes = operation == OP_DBETA ? 2
                                       : operation == OP_DGAMMA || operation == OP_DWEIBULL ||
                                             operation == OP_DSTUDENT || is_count(operation);
    for (int at = 0; at < shapes; at++) {
        double shape = slot_of(law->parameters[at], 0);
        if ((shape < MIN_SHAPE && !is_count(operation)) || shape > MAX_SHAPE) fault(SHAPE, shape);
    }
}

static struct {
    const Law *law;
    double centre, values[ATOMS];
    bool stepping;
    Basis *basis;
    uint32_t given;
} split __attribute__((noinit));

static void add_atom(double value, double mass_so_far) {
    uint32_t given = rint(MIN(MAX(mass_so_far, 0), 1) * ONE);
    if (given <= split.given) return;
    split.values[split.basis->count] = value;
    split.basis->masses[split.basis->count++] = given - split.given, split.given = given;
}

/* A count keeps its own values if the likeliest that fit a register leave next to nothing out. */
static bool list_count(const Law *law) {
    double first = slot_of(law->parameters[0], 0), second = slot_of(law->parameters[1], 0);
    bool trials = law->operation != OP_DPOISSON;
    double n = law->operation == OP_DBERNOULLI ? 1 : first,
           p = law->operation == OP_DBERNOULLI ? first : second;
    double mean = trials ? n * p : first, variance = trials ? mean * (1 - p) : mean;
    if (variance > ATOMS * ATOMS / 16) return false;
    /* Each side's next mass, as a multiple of the first one's. */
    double low = floor(mean), high = low, at_low = 1, at_high = 1;
    for (int count = 1; count < ATOMS; count++) {
        double down = low ? at_low * low / (trials ? (n - low + 1) * p / (1 - p) : mean) : 0;
        double up =
            trials && high >= n ? 0 : at_high * (trials ? (n - high) * p / (1 - p) : mean) / (high + 1);
        if (MAX(up, down) < 1e-20) break;
        if (up > down) high++, at_high = up;
        else low--, at_low = down;
    }
    if (sides_of(law, 0, low - 1).below.mass + sides_of(law, 0, high).above.mass > 1e-9 * MIN(variance, 1))
        return false;
    for (; low <= high; low++) add_atom(low, low < high ? sides_of(law, 0, low).below.mass : 1);
    return true;
}

static void split_cell(double from, Sides low, double to, Sides high, int levels) {
    Part cell = between(low, high);
    if (!(cell.mass > 1e-300)) return;
    double mean = cell.moment / cell.mass;
    if (!is_finite(mean)) fault(OVERFLOW);
    mean = MIN(MAX(mean, from), to);
    if (levels) {
        /* A point mass that sits on the threshold goes left, whatever the rounding. */
        double threshold = split.stepping ? MIN(mean + 1e-10 * (fabs(mean) + 1), to) : mean;
        Sides middle = sides_of(split.law, split.centre, threshold);
        split_cell(from, low, threshold, middle, levels - 1);
        split_cell(threshold, middle, to, high, levels - 1);
        return;
    }
    /* A cell of one whole number has that value, whatever its moment has lost. */
    double value = split.centre + mean;
    add_atom(split.stepping && fabs(value - rint(value)) < 1e-9 ? rint(value) : value, high.below.mass);
}

static bool has_point_masses(const Law *law) {
    return law &&
           (is_count(law->operation) || has_point_masses(law->parts[0]) || has_point_masses(law->parts[1]));
}

static Value split_law(const Law *law) {
    split.law = law, split.centre = placement_of(law).offset, split.stepping = has_point_masses(law);
    split.basis = new_basis(0, (Sources){0}), split.given = 0;
    if (!is_count(law->operation) || !list_count(law))
        split_cell(-INFINITY, sides_of(law, split.centre, -INFINITY), INFINITY,
                   sides_of(law, split.centre, INFINITY), LEVELS);
    if (split.given != ONE) fault(OVERFLOW);
    return from_binary64(split.basis, split.values);
}

static Value quantized(const Law *law) {
    if (law->parts[0]) return split_law(law);
    Placement place = placement_of(law);
    if (!is_finite(place.offset) || !is_finite(place.scale)) fault(OVERFLOW);
    if (!size_of(place.scale)) return point_of_double(place.offset);
    const Table *table = TABLE_BY_OPERATION[law->operation];
    Value offset = point_of_double(place.offset);
    /* Far out in the range of binary64, the integers' exponents would need checks. */
    if (table && magnitude(widened(place.scale).exponent) < 800 && offset.exponent < 800) {
        Basis *basis = new_basis(table->count, (Sources){0});
        copy_words(basis->masses, table->masses, table->count);
        return scaled_table(basis, table->values, table->exponent, offset, place.scale);
    }
    check_shapes(law);
    return split_law(law);
}

/* Atoms that rounding has brought together are one. */
static void merge_slots(Value value) {
    Variable *a = value.variable;
    const int32_t *slot = a->steps, *last = slot + a->basis->count - 1;
    bool apart = true;
#pragma GCC unroll 8
    for (; slot < last; slot++) apart &= slot[0] < slot[1];
    if (apart) return;
    Atoms atoms = merged(&value);
    for (int at = 0; at < atoms.count; at++)
        a->steps[at] = atoms.steps[at], a->basis->masses[at] = atoms.masses[at];
    a->basis->count = atoms.count, a->order = ASCENDING;
}

static Value from_law(Law *law, Sources sources) {
    for (int at = 0; at < REMEMBERED_LAWS; at++)
        if (is_variable(remembered[at]) && is_same(remembered[at].variable->law, law))
            return copy_of(remembered[at].variable, sources);
    if (!law->parts[0] && !is_sound(law))
        fault(LAW, slot_of(law->parameters[0], 0), slot_of(law->parameters[1], 0),
              slot_of(law->parameters[2], 0));
    Value result = quantized(law);
    if (!is_variable(result)) return result;
    merge_slots(result);
    Variable *a = result.variable;
    a->law = law, a->continuous = law->continuous, a->basis->sources = sources;
    remembered[next_to_forget++ % REMEMBERED_LAWS] = result;
    next_to_forget %= REMEMBERED_LAWS;
    return law->continuous ? result : counted(result);
}

static Law *new_law(int operation, const Value parameters[3], Law *a, Law *b) {
    Law *law = allocate(CELL_LAW);
    law->operation = operation, law->parts[0] = a, law->parts[1] = b;
    for (int at = 0; at < 3; at++) law->parameters[at] = parameters[at];
    law->continuous = a ? a->continuous || (b && b->continuous) : !is_count(operation);
    law->depth = a ? 1 + MAX(a->depth, b ? b->depth : 0) : 0;
    return law;
}

Value named_law(int operation, const Value parameters[3]) {
    for (int at = 0; at < 3; at++)
        if (is_variable(parameters[at])) fault(UNCERTAIN, at);
    return from_law(new_law(operation, parameters, NULL, NULL), new_source());
}

Value law_of_laws(int operation, Law *a, Law *b, Value first, Value second, Sources sources) {
    Law *law = new_law(operation, (Value[3]){first, second}, a, b);
    if (law->depth > MAX_LAW_DEPTH) fault(LAW_DEPTH);
    if (operation == OP_DTRUNC && !(kept_mass(law) > 1e-280))
        fault(NOTHING_LEFT, slot_of(first, 0), slot_of(second, 0));
    return from_law(law, sources);
}
