/* Arithmetic on random variables: slot by slot where they are aligned, over all pairs where independent. */
#include "xdist.h"

/* Below this exponent neither a sum nor a product nor a quotient of two registers can overflow. */
enum { SAFE_EXPONENT = 450 };

INLINE bool is_stepped(int operation) {
    return operation == OP_DLT || operation == OP_DLE || operation == OP_DSIGN || operation == OP_DFLOOR ||
           operation == OP_DROUND;
}

INLINE bool keeps_whole(int operation) {
    return operation == OP_DADD || operation == OP_DSUB || operation == OP_DMUL || operation == OP_DMIN ||
           operation == OP_DMAX || operation == OP_DNEG || operation == OP_DABS;
}

INLINE Value marked(Value result, bool continuous) {
    if (is_variable(result)) result.variable->continuous = continuous;
    return result;
}

INLINE Basis *basis_of(Value value) { return is_variable(value) ? value.variable->basis : NULL; }
INLINE int pair_count(Value x, Value y) { return basis_of(x)->count * basis_of(y)->count; }

static Sources independent(const Basis *a, const Basis *b) {
    uint32_t maker = shared_maker(a, b);
    if (maker) fault(DEPENDENT, maker);
    return joined(a->sources, b->sources);
}

/* The rows are the slots of `x`, and the columns those of `y`. `dsel` takes `y` where `x` is `chosen`. */
static struct {
    int operation;
    Value x, y, otherwise;
    bool chosen;
} table;

static void list_pairs(Visit *visit) {
    const Basis *rows = basis_of(table.x), *columns = basis_of(table.y);
    Domain domain = {0};
    for (int row = 0; row < rows->count; row++) {
        double a = slot_of(table.x, row);
        for (int column = 0; column < columns->count; column++) {
            uint64_t mass = (uint64_t)rows->masses[row] * columns->masses[column];
            double b = slot_of(table.y, column);
            if (table.operation != OP_DSEL) visit(apply_within(&domain, table.operation, a, b, mass), mass);
            else visit(!size_of(a) != table.chosen ? b : slot_of(table.otherwise, row), mass);
        }
    }
    check_domain(&domain, table.operation);
}

static void ignore(double value, uint64_t mass) { (void)value, (void)mass; }

static double end_of(Value value, bool high) {
    if (!is_variable(value)) return slot_of(value, 0);
    return to_double(high ? value.variable->high : value.variable->low, value.variable->exponent);
}

static double largest_corner(void) {
    Binary64 largest = {0};
    for (int corner = 0; corner < 4; corner++) {
        double b = end_of(table.y, corner & 1);
        double value = table.operation != OP_DSEL ? apply(table.operation, end_of(table.x, corner & 2), b)
                       : corner & 2               ? b
                                                  : end_of(table.otherwise, corner & 1);
        if (size_of(value) <= size_of(LARGEST)) largest.bits = MAX(largest.bits, size_of(value));
    }
    return largest.number;
}

/* A row of a comparison is runs of 0 and 1, and each run is listed as one atom. */
static void list_comparisons(Visit *visit) {
    Atoms x = atoms_of(&table.x), y = atoms_of(&table.y);
    for (int row = 0; row < x.count; row++) {
        /* In the steps of y: the largest whole number at which the comparison fails. */
        int shift = MAX(y.exponent - x.exponent, -32);
        int64_t steps = shift < 0 ? shifted(x.steps[row], shift) : x.steps[row];
        int64_t limit = (steps - (table.operation == OP_DLE)) >> (shift < 0 ? 0 : MIN(shift, 63));
        int32_t fails_to = MIN(MAX(limit, INT32_MIN), INT32_MAX);
        for (int column = 0; column < y.count;) {
            bool holds = y.steps[column] > fails_to;
            uint32_t run = 0;
            while (column < y.count && (y.steps[column] > fails_to) == holds) run += y.masses[column++];
            visit(holds ? 1.0 : 0.0, (uint64_t)x.masses[row] * run);
        }
    }
}

static bool is_safe(Value value) { return magnitude(value.variable->exponent) < SAFE_EXPONENT; }

static bool has_zero(const Variable *a) {
    for (int slot = 0; a->low <= 0 && a->high >= 0 && slot < a->basis->count; slot++)
        if (!a->steps[slot]) return true;
    return false;
}

static Value over_pairs(int operation, Value x, Value y) {
    Sources sources = independent(basis_of(x), basis_of(y));
    int code = operation == OP_DADD   ? ROW_ADD
               : operation == OP_DSUB ? ROW_SUB
               : operation == OP_DMUL ? ROW_MUL
               : operation == OP_DDIV ? ROW_DIV
               : operation == OP_DMIN ? ROW_MIN
               : operation == OP_DMAX ? ROW_MAX
                                      : -1;
    table.operation = operation, table.x = x, table.y = y;
    Variable *result;
    if (code >= 0) {
        if (RARELY(!is_safe(x) || !is_safe(y) || (code == ROW_DIV && has_zero(y.variable))))
            list_pairs(ignore);
        result = row_alu(code, x, y, y);
    } else if (is_stepped(operation)) {
        result = compress(list_comparisons, pair_count(x, y), 1);
    } else {
        result = compress(list_pairs, pair_count(x, y), largest_corner());
    }
    return as_register(result, sources, (is_continuous(x) || is_continuous(y)) && !is_stepped(operation),
                       pair_count(x, y));
}

Value unary(int operation, Value a) {
    if (!is_variable(a)) return on_points(operation, a, a);
    Value result = slot_by_slot(operation, basis_of(a), is_stepped(operation) ? rounded(a) : a, (Value){0});
    marked(result, is_continuous(a) && !is_stepped(operation));
    return keeps_whole(operation) && is_whole(a) ? counted(result) : result;
}

Value binary(int operation, Value a, Value b) {
    if (RARELY(is_stepped(operation) || operation == OP_DMOD)) a = rounded(a), b = rounded(b);
    Basis *first = basis_of(a), *second = basis_of(b);
    if (!first && !second) return on_points(operation, a, b);
    bool continuous = is_continuous(a) || is_continuous(b);
    Value result = first && second && first != second
                       ? over_pairs(operation, a, b)
                       : marked(slot_by_slot(operation, first ? first : second, a, b),
                                continuous && !is_stepped(operation));
    return !continuous && keeps_whole(operation) && is_whole(a) && is_whole(b) ? counted(result) : result;
}

Value multiply_add(Value a, Value b, Value c) {
    Basis *first = basis_of(a), *second = basis_of(b), *third = basis_of(c);
    if (!first || !second || first == second) return binary(OP_DADD, binary(OP_DMUL, a, b), c);
    if (third && third != first && third != second) {
        independent(first, third), independent(second, third);
        return binary(OP_DADD, binary(OP_DMUL, a, b), c);
    }
    Sources sources = independent(first, second);
    if (c.exponent == INFINITE) fault(DOMAIN, OP_DADD, 0, slot_of(c, 0), 1);
    Variable *lines = third == second ? row_alu(ROW_FMA, b, a, c) : row_alu(ROW_FMA, a, b, c);
    if (RARELY(!is_safe(held(lines))) &&
        size_of(to_double(largest_of(lines), lines->exponent)) > size_of(LARGEST))
        fault(OVERFLOW);
    Value result = as_register(lines, sources, is_continuous(a) || is_continuous(b) || is_continuous(c),
                               pair_count(a, b));
    return is_whole(a) && is_whole(b) && is_whole(c) ? counted(result) : result;
}

Value selected(Value condition, Value a, Value b) {
    condition = rounded(condition);
    if (!is_variable(condition)) return condition.steps ? a : b;
    const Variable *c = condition.variable;
    if (!has_zero(c)) return a;
    bool continuous = is_continuous(a) || is_continuous(b);
    bool a_apart = is_variable(a) && basis_of(a) != c->basis,
         b_apart = is_variable(b) && basis_of(b) != c->basis;
    Sources sources = {0};
    if (a_apart) sources = independent(c->basis, basis_of(a));
    if (b_apart) sources = joined(sources, independent(c->basis, basis_of(b)));

    Value result;
    if (!a_apart && !b_apart) {
        result = marked(select_slots(c, a, b), continuous);
    } else if (a_apart == is_variable(a) && b_apart == is_variable(b)) {
        uint64_t weights[2] = {0};
        for (int slot = 0; slot < c->basis->count; slot++)
            weights[!c->steps[slot]] += (uint64_t)c->basis->masses[slot] << 31;
        return mixture((Value[]){a, b}, weights, 2, sources, INT32_MAX);
    } else {
        table.operation = OP_DSEL, table.x = condition, table.chosen = a_apart;
        table.y = a_apart ? a : b, table.otherwise = a_apart ? b : a;
        int count = pair_count(condition, table.y);
        result = as_register(compress(list_pairs, count, largest_corner()), sources, continuous, count);
    }
    return is_whole(a) && is_whole(b) ? counted(result) : result;
}

Value entry_of(uint32_t address, uint32_t count, Value index) {
    if (!count) fault(NO_SAMPLES);
    const uint32_t *halves = for_reading(address, 8 * MIN(count, 1u << 28), 4);
    double numbers[ATOMS];
    for (int slot = 0; slot < (is_variable(index) ? basis_of(index)->count : 1); slot++) {
        double place = slot_of(index, slot);
        if (!(place >= 0 && place < count) || place != (uint32_t)place) fault(INDEX, place, count);
        numbers[slot] = stored_double(halves + 2 * (uint32_t)place);
        if (size_of(numbers[slot]) > size_of(LARGEST)) fault(OVERFLOW);
    }
    return is_variable(index) ? marked(from_binary64(basis_of(index), numbers), is_continuous(index))
                              : point_of_double(numbers[0]);
}
