/* `dquantile` and `dcdf`, which read a register as the emulator's numerics/knots.py does. */
#include "curve.h"

/* A quantile that falls on a step of the CDF must not slip past it by rounding. */
#define STEP_SLACK 1e-12

/* A border may lie among the cells this far from its own. */
enum { STRAY = 3 };

/* Ascending atoms. `gap[i]` says that empty ground lies before atom i, and `jump[i]` that it is a point mass.
 */
static Atoms law;
static bool gap[ATOMS + 1], jump[ATOMS];

INLINE uint32_t step_at(int at) { return law.steps[at + 1] - (uint32_t)law.steps[at]; }

/* Whether a step is many times as wide as the three from `first` on, even if they grow as those of a tail do.
 */
static bool dwarfs(uint32_t step, int first) {
    if (first < 0 || first + 3 >= law.count) return false;
    uint32_t a = step_at(first), b = step_at(first + 1), c = step_at(first + 2);
    uint32_t widest = MAX(a, MAX(b, c)), narrowest = MIN(a, MIN(b, c));
    return step / 8 >= widest && (uint64_t)step * narrowest > 8ull * widest * widest;
}

static bool stands_out(int at) {
    uint64_t first = 0, second = 0, mass = law.masses[at];
    for (int near = MAX(at - 2, 0); near <= MIN(at + 2, law.count - 1); near++) {
        if (near == at) continue;
        second = MAX(second, MIN(first, law.masses[near]));
        first = MAX(first, law.masses[near]);
    }
    /* Two point masses may stand side by side. */
    uint64_t rival = first > 12 * second && second ? second : first;
    return (mass > 6 * rival && mass * law.count > 2ull * ONE) ||
           (gap[at] && gap[at + 1] && 4 * mass > first);
}

/* The mass between an atom and the next of about its size on one side. */
static uint64_t mass_to_its_like(int at, int side) {
    uint32_t mass = 0;
    for (int next = at + side; next >= 0 && next < law.count; mass += law.masses[next], next += side)
        if (2ull * law.masses[next] > law.masses[at]) return mass;
    return FINE_ONE / 128;
}

/* A folding function lays faint atoms between ordinary cells, which then stand out. But their like is near.
 */
static void find_point_masses(void) {
    uint64_t heaviest_cell = 0;
    for (int at = 0; at < law.count; at++)
        if (!(jump[at] = stands_out(at))) heaviest_cell = MAX(heaviest_cell, law.masses[at]);
    for (int at = 0; at < law.count; at++) {
        if (!jump[at] || law.masses[at] >= 2 * heaviest_cell) continue;
        uint64_t left = mass_to_its_like(at, -1), right = mass_to_its_like(at, 1);
        jump[at] = MAX(left, right) > 3ull * law.masses[at] && 100 * MIN(left, right) > law.masses[at];
    }
}

enum { PLAIN, NARROW_COUNT, WIDE_COUNT };

static double value_at(int at) { return to_double(law.steps[at], law.exponent); }
static double apart(int at) { return at >= 0 && at + 1 < law.count ? ldexp(step_at(at), law.exponent) : 1; }

/* Forms the cells. The atoms of a wide count skip whole numbers, and each of those takes what a curve has
 * around it. */
static int study(const Value *a, Cells *cells) {
    law = merged(a);
    bool smooth = is_continuous(*a) && !are_few(law.count, a->variable->basis->count) && law.count > 1;
    int kind = is_variable(*a) && a->variable->count && !smooth ? NARROW_COUNT : PLAIN;
    uint32_t skipping = 0;
    for (int at = 1; kind && law.count >= 4 && at < law.count; at++)
        skipping += apart(at - 1) > 1.25 ? law.masses[at] : 0;
    if (skipping >= ONE / 10.0) kind = WIDE_COUNT, smooth = true;

    bool parted[ATOMS];
    gap[0] = gap[law.count] = true;
    for (int at = 0; at + 1 < law.count; at++)
        gap[at + 1] = smooth && (dwarfs(step_at(at), at - 3) || dwarfs(step_at(at), at + 1));
    find_point_masses();
    for (int at = 0; at < law.count; at++) {
        jump[at] = !smooth || jump[at] ||
                   (kind && value_at(at) == floor(value_at(at)) && apart(at - 1) <= 2 && apart(at) <= 2);
        parted[at] = gap[at] || jump[at] || jump[at - 1];
    }
    *cells = form_cells(law, parted);
    return kind;
}

/* The piece of the CDF up to the first corner that reaches `height` or lies beyond `place`, near this cell.
 */
static void find_piece(Cells cells, int cell, double height, double place, Corner piece[2]) {
    piece[1] = (Corner){law.steps[0], 0};
    for (cell = MAX(cell - STRAY, 0); cell < cells.count; cell++) {
        Corner corners[MOST_CORNERS];
        for (int each = 0, count = corners_of(cell, corners); each < count; each++) {
            /* Fewer than four cells are joined by lines through their middles. */
            if (law.count < 4 && !jump[cell] && (each ? cell + 1 < cells.count : cell))
                corners[each].height = cells.below[cell] / 2.0 + cells.below[cell + 1] / 2.0;
            piece[0] = piece[1];
            piece[1] = (Corner){MAX(piece[0].place, corners[each].place), corners[each].height};
            if (piece[1].height >= height || piece[1].place > place) return;
        }
    }
}

/* Each atom of a narrow count is shared between the whole numbers on either side of it, so that the mean
 * stays. */
static double whole_mass_to(double whole) {
    double mass = 0;
    for (int at = 0; at < law.count; at++) mass += law.masses[at] * clipped(whole + 1 - value_at(at), 0, 1);
    return mass;
}

double quantile_of(Value a, double level) {
    Cells cells;
    int kind = study(&a, &cells), cell = 0;
    double height = level * ONE, reach = level < 1 ? height * (1 - STEP_SLACK) : height;
    for (uint32_t needed = ceil(reach); cells.below[cell + 1] < needed;) cell++;
    if (kind == NARROW_COUNT) return floor(value_at(cell)) + (whole_mass_to(floor(value_at(cell))) < reach);
    Corner piece[2];
    find_piece(cells, cell, reach, INFINITY, piece);
    double rise = piece[1].height - piece[0].height,
           missing = rise > 0 ? clipped((piece[1].height - height) / rise, 0, 1) : 0;
    double place = level > 0 ? piece[1].place - missing * (piece[1].place - piece[0].place) : law.steps[0];
    return kind ? ceil(ldexp(place, law.exponent) - 0.5) : ldexp(place, law.exponent);
}

double cdf_of(Value a, double limit) {
    Cells cells;
    int kind = study(&a, &cells), cell = 0;
    if (kind == NARROW_COUNT) return whole_mass_to(floor(limit)) / ONE;
    double place = ldexp(kind ? floor(limit) + 0.5 : limit, -law.exponent);
    if (place < law.steps[0]) return 0;
    if (place >= law.steps[law.count - 1]) return 1;
    while (cell + 1 < cells.count && cells.means[cell + 1] <= place) cell++;
    Corner piece[2];
    find_piece(cells, cell, INFINITY, place, piece);
    if (piece[1].place <= place) return 1;
    return (piece[0].height + (piece[1].height - piece[0].height) * (place - piece[0].place) /
                                  (piece[1].place - piece[0].place)) /
           ONE;
}
