/* Instructions that reduce a distribution to a point. */
#include "xdist.h"

static int64_t moment_of(Atoms atoms) {
    int64_t sum = 0;
    for (int at = 0; at < atoms.count; at++) sum += (int64_t)atoms.steps[at] * atoms.masses[at];
    return sum;
}

double variance_in_steps(Atoms atoms) {
    /* The squares are taken about the nearest step to the mean, and summed exactly, in two halves. */
    int64_t moment = moment_of(atoms);
    int32_t centre = shifted(moment, 31);
    uint64_t high = 0, low = 0;
    for (int at = 0; at < atoms.count; at++) {
        uint32_t distance = wide_magnitude((int64_t)atoms.steps[at] - centre);
        high += (uint64_t)high_product(distance, distance) * atoms.masses[at];
        low += (uint64_t)(distance * distance) * atoms.masses[at];
    }
    double off_centre = to_double(moment - (int64_t)centre * ONE, -31);
    return 2.0 * high + (double)low / ONE - off_centre * off_centre;
}

static double raw_moment(Atoms atoms, double order) {
    Domain domain = {0};
    double sum = 0;
    for (int at = 0; at < atoms.count; at++) {
        uint64_t mass = (uint64_t)atoms.masses[at] << 31;
        sum += apply_within(&domain, OP_DPOW, to_double(atoms.steps[at], atoms.exponent), order, mass) *
               ((double)atoms.masses[at] / ONE);
    }
    check_domain(&domain, OP_DPOW);
    return sum;
}

/* The area between two quantile functions. */
static double distance(Atoms a, Atoms b) {
    double area = 0;
    uint32_t of_a = *a.masses, of_b = *b.masses;
    for (uint32_t left = ONE;;) {
        uint32_t mass = MIN(of_a, of_b);
        area +=
            fabs(to_double(*a.steps, a.exponent) - to_double(*b.steps, b.exponent)) * ((double)mass / ONE);
        if (!(left -= mass)) return area;
        if (!(of_a -= mass)) a.steps++, of_a = *++a.masses;
        if (!(of_b -= mass)) b.steps++, of_b = *++b.masses;
    }
}

static double in_numbers(int operation, Value a, Value b) {
    Atoms atoms = atoms_of(&a);
    switch (operation) {
    case OP_DVAR: return ldexp(variance_in_steps(atoms), 2 * atoms.exponent);
    case OP_DSTD: return ldexp(sqrt(variance_in_steps(atoms)), atoms.exponent);
    case OP_DMOMENT: return raw_moment(atoms, number_of(b, 1));
    case OP_DQUANTILE: return quantile_of(a, probability_of(b, 1));
    case OP_DCDF: return cdf_of(a, number_of(b, 1));
    case OP_DW1: return distance(sorted(&a, false), sorted(&b, false));
    case OP_DLO: return to_double(is_variable(a) ? a.variable->low : a.steps, atoms.exponent);
    case OP_DHI: return to_double(is_variable(a) ? a.variable->high : a.steps, atoms.exponent);
    case OP_DCOUNT: return merged(&a).count;
    default: fault(LACKING, operation);
    }
}

Value query(int operation, Value a, Value b) {
    if (operation == OP_DMEAN) return point(moment_of(atoms_of(&a)), atoms_of(&a).exponent - 31);
    double result = in_numbers(operation, a, b);
    if (size_of(result) > size_of(LARGEST)) fault(OVERFLOW);
    return point_of_double(result);
}
