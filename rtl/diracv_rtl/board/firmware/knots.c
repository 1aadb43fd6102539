/* A CDF read back from the masses and means of its cells, as numerics/knots.py does, but only where it is asked for.
   Places count in the register's steps, and heights up to ONE. */
#include "xdist.h"

/* A quantile that falls on a step of the CDF must not slip past it by rounding. */
#define STEP_SLACK 1e-12

typedef struct {
    double place, height;
} Corner;

/* Ascending atoms. `gap[i]` says that empty ground lies before atom i, and `jump[i]` that it is a point mass. */
static Atoms law;
static bool gap[ATOMS + 1], jump[ATOMS];

INLINE uint32_t step_at(int at) { return law.steps[at + 1] - (uint32_t)law.steps[at]; }
INLINE double clipped(double value, double low, double high) { return MIN(MAX(value, low), high); }

/* Whether a step is many times as wide as the three from `first` on, even if they grow as those of a tail do. */
static bool dwarfs(uint32_t step, int first) {
    if (first < 0 || first + 3 >= law.count) return false;
    uint32_t a = step_at(first), b = step_at(first + 1), c = step_at(first + 2);
    uint32_t widest = MAX(a, MAX(b, c)), narrowest = MIN(a, MIN(b, c));
    return step / 8 >= widest && (uint64_t)step * narrowest > 8ull * widest * widest;
}

static bool is_point_mass(int at) {
    uint64_t first = 0, second = 0, mass = law.masses[at];
    for (int near = MAX(at - 2, 0); near <= MIN(at + 2, law.count - 1); near++) {
        if (near == at) continue;
        second = MAX(second, MIN(first, law.masses[near]));
        first = MAX(first, law.masses[near]);
    }
    /* Two point masses may stand side by side. */
    uint64_t rival = first > 12 * second && second ? second : first;
    return (mass > 6 * rival && mass * law.count > 2ull * ONE) || (gap[at] && gap[at + 1] && 4 * mass > first);
}

/* Returns whether the atoms stand for whole numbers. */
static bool study(const Value *a) {
    law = merged(a);
    bool continuous = is_continuous(*a) && !are_few(law.count, a->variable->basis->count) && law.count > 1;
    gap[0] = gap[law.count] = true;
    for (int at = 0; at + 1 < law.count; at++) gap[at + 1] = continuous && (dwarfs(step_at(at), at - 3) || dwarfs(step_at(at), at + 1));
    for (int at = 0; at < law.count; at++) jump[at] = !continuous || is_point_mass(at);
    return is_variable(*a) && a->variable->count && !continuous;
}

/* Cell means give the integral of the quantile function at the borders. This is the slope of a quartic through it. */
static double curved_border(int first, int border) {
    double nodes[5] = {0}, differences[4];
    for (int cell = 0; cell < 4; cell++) nodes[cell + 1] = nodes[cell] + law.masses[first + cell], differences[cell] = law.steps[first + cell];
    double at = nodes[border - first], product = at, slope = 1, result = differences[0];
    for (int order = 1; order < 4; order++) {
        for (int cell = 0; cell + order < 4; cell++)
            differences[cell] = (differences[cell + 1] - differences[cell]) / (nodes[cell + order + 1] - nodes[cell]);
        slope = slope * (at - nodes[order]) + product, product *= at - nodes[order];
        result += differences[0] * slope;
    }
    return result;
}

/* The border before atom `at`, in the stretch without gaps from `start` to before `end`. */
static double border_of(int at, int start, int end) {
    int first = MIN(MAX(at - 2, start), end - 4);
    if (!jump[first] && !jump[first + 1] && !jump[first + 2] && !jump[first + 3])
        return clipped(curved_border(first, at), at > start ? law.steps[at - 1] : -INFINITY, at < end ? law.steps[at] : INFINITY);
    if (at == start || at == end) return law.steps[at - (at == end)];
    double share = jump[at - 1] ? 0 : law.masses[at - 1] / ((double)law.masses[at - 1] + (jump[at] ? 0 : law.masses[at]));
    return law.steps[at - 1] + share * step_at(at - 1);
}

/* The lower border, the median and the upper border of an atom's cell. */
static void corners_of(int at, Corner corners[3]) {
    int start = at, end = at + 1;
    while (!gap[start]) start--;
    while (!gap[end]) end++;
    uint32_t below = 0;
    for (int before = 0; before < at; before++) below += law.masses[before];
    double value = law.steps[at], places[3] = {value, value, value};
    if (!jump[at] && end - start >= 4) {
        places[0] = border_of(at, start, end), places[2] = border_of(at + 1, start, end);
        places[1] = clipped(2 * value - places[0] / 2 - places[2] / 2, places[0], places[2]);
    }
    bool is_flat = law.count < 4 && !jump[at];
    for (int corner = 0; corner < 3; corner++) {
        bool is_end = (at == 0 && corner == 0) || (at == law.count - 1 && corner == 2);
        corners[corner].place = clipped(places[corner], law.steps[MAX(at - 1, 0)], law.steps[MIN(at + 1, law.count - 1)]);
        corners[corner].height = below + law.masses[at] * 0.5 * (is_flat && !is_end ? 1 : corner);
    }
}

/* The corners of the atoms from `first` to `last`, as far as there are any. Returns their number. */
static int corners_near(int first, int last, Corner *corners) {
    int count = 0;
    for (int at = MAX(first, 0); at <= MIN(last, law.count - 1); at++, count += 3) corners_of(at, corners + count);
    for (int corner = 1; corner < count; corner++) corners[corner].place = MAX(corners[corner].place, corners[corner - 1].place);
    return count;
}

/* Each atom is shared between the whole numbers on either side of it, so that the mean stays. */
static double whole_mass_to(double whole) {
    double mass = 0;
    for (int at = 0; at < law.count; at++) mass += law.masses[at] * clipped(whole + 1 - to_double(law.steps[at], law.exponent), 0, 1);
    return mass;
}

double quantile_of(Value a, double level) {
    bool whole = study(&a);
    double height = level * ONE, reach = level < 1 ? height * (1 - STEP_SLACK) : height;
    int at = 0;
    for (uint32_t above = law.masses[0], needed = ceil(reach); above < needed;) above += law.masses[++at];
    if (whole) {
        double lower = floor(to_double(law.steps[at], law.exponent));
        return lower + (whole_mass_to(lower) < reach);
    }
    Corner corners[9], *end = corners + 1, *last = corners + corners_near(at - 1, at + (law.count < 4), corners) - 1;
    while (end < last && end->height < reach) end++;
    double rise = end->height - end[-1].height, missing = rise > 0 ? clipped((end->height - height) / rise, 0, 1) : 0;
    return ldexp(end->place - missing * (end->place - end[-1].place), law.exponent);
}

double cdf_of(Value a, double limit) {
    if (study(&a)) return whole_mass_to(floor(limit)) / ONE;
    double place = ldexp(limit, -law.exponent);
    if (place < law.steps[0]) return 0;
    if (place >= law.steps[law.count - 1]) return 1;
    int at = 0;
    for (int32_t whole = floor(place); law.steps[at + 1] <= whole;) at++;
    Corner corners[6], *end = corners + 1;
    corners_near(at, at + 1, corners);
    while (end->place <= place) end++;
    return (end[-1].height + (end->height - end[-1].height) * (place - end[-1].place) / (end->place - end[-1].place)) / ONE;
}
