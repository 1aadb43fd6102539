/* The corners of a continuous law's CDF, as the emulator's numerics/kernels/curve.py defines and explains
   them. Each costs many logarithms, so only those of the cells that a query looks at are computed. */
#include "curve.h"

enum { PIECES = 8, FEW = 32 };
#define FAINT 0.3
#define TAIL 0.02

/* A run of cells without a gap or a point mass. Those from `middle` on are read from its upper end. */
typedef struct {
    int16_t start, size, middle, next_atom;
} Stretch;

typedef struct {
    double place, power;
} Border;

static struct {
    Atoms atoms;
    double means[ATOMS];
    uint32_t below[ATOMS + 1];
    Stretch stretches[ATOMS];
} cells __attribute__((noinit));

/* The half of a stretch that is being read: its outermost cell, and 1 or -1 for the way inwards. */
static int outermost, inwards, size;

static double value_at(int at) { return inwards * cells.means[outermost + inwards * at]; }

static uint32_t tail_at(int at) {
    return inwards > 0 ? cells.below[outermost + at] - cells.below[outermost]
                       : cells.below[outermost + 1] - cells.below[outermost + 1 - at];
}

static double mean_of(int start, int stop) {
    double moment = 0;
    for (int at = start + 1; at < stop; at++)
        moment += (tail_at(at + 1) - tail_at(at)) * (value_at(at) - value_at(start));
    return value_at(start) + moment / (tail_at(stop) - tail_at(start));
}

static double step_after(int start, int group) {
    return mean_of(start + group, start + 2 * group) - mean_of(start, start + group);
}
static double log_ratio(int upper, int lower) { return log((double)tail_at(upper) / tail_at(lower)); }

/* The mean of u^power over some cells, where u is 1 at the border `at`. */
static double model(int start, int stop, int at, double power) {
    double upper = stop == at ? 1 : exp((power + 1) * log_ratio(stop, at));
    double lower = start == at ? 1 : exp((power + 1) * log_ratio(start, at));
    return (upper - lower) / (power + 1) * tail_at(at) / (tail_at(stop) - tail_at(start));
}

static double model_step(int start, int group, int at, double power) {
    return model(start + group, start + 2 * group, at, power) - model(start, start + group, at, power);
}

static double usable(double power, double least, double most) {
    power = power == power ? clipped(power, least, most) : 1;
    return MIN(fabs(power), fabs(power + 1)) < 1e-4 ? power + 2e-4 : power;
}

static double power_at(int at, int group) {
    int a = MAX(at - 2 * group, 0), d = MIN(at + 2 * group, size), b = a + 2 * group, c = d - 2 * group;
    double rise = step_after(c, group) / step_after(a, group);
    double apart = log((2.0 * tail_at(c + group) + tail_at(c) + tail_at(d)) /
                       (2.0 * tail_at(a + group) + tail_at(a) + tail_at(b)));
    double most = 100 / log_ratio(d, MAX(a, 1)), least = a ? -most : MAX(-most, -0.999);
    double power =
        usable(1 + log(rise * (tail_at(b) - tail_at(a)) / (tail_at(d) - tail_at(c))) / apart, least, most);
    for (int pass = 0; pass < 12 && apart > 0.25; pass++) {
        double miss = log(rise * model_step(a, group, at, power) / model_step(c, group, at, power));
        power =
            usable(power + miss / (a ? apart : apart + 0.7 / ((1 + power) * sqrt(1 + power))), least, most);
        if (!(fabs(miss) > 0.01)) break;
    }
    return power;
}

static Border border_at(int at) {
    /* A cell starts at the border where the one before it has ended. */
    static struct {
        uint64_t asked_at;
        int outermost, at;
        Border border;
    } known[2];
    typeof(*known) *entry = &known[at % 2];
    if (entry->asked_at == instructions && entry->outermost == outermost && entry->at == at)
        return entry->border;

    int group = size > FEW && at >= 4 ? 2 : 1;
    int widest = group == 2 && at >= 8 && tail_at(at) < TAIL * ONE ? MIN(4, size - at) : group;
    double power = power_at(at, group), place = value_at(at);
    for (int each = 1; each <= widest; each++) {
        double left = mean_of(at - each, at), right = mean_of(at, at + each),
               lower = model(at - each, at, at, power);
        place +=
            ((right - left) * (1 - lower) / (model(at, at + each, at, power) - lower) + left - value_at(at)) /
            widest;
    }
    place = place > value_at(at - group) ? MIN(place, value_at(at + group - 1)) : value_at(at - group);
    *entry = (typeof(*known)){instructions, outermost, at, {place, power}};
    return entry->border;
}

/* The corners across the cell that ends at the border `at`, from the outside in. It ends at `end`, unless
 * that is NaN. */
static int across(int at, double end, Corner *corners) {
    Border earlier = at > 1 ? border_at(at - 1) : border_at(at), border = border_at(at);
    double place = end == end ? end : border.place;
    double span = at > 1 ? log_ratio(at, at - 1) : log1p(border.power) / border.power;
    Corner *last = corners;
    if (at == 1) *last++ = (Corner){value_at(0) - (place - value_at(0)) / MAX(border.power, 0.5), 0};
    *last =
        at == 1 ? (Corner){value_at(0), tail_at(1) * exp(-span)} : (Corner){earlier.place, tail_at(at - 1)};
    double bend = usable(border.power / 2 + earlier.power / 2, -100 / span, 100 / span);
    int pieces = 1 + (int)MIN(20 * span * sqrt(fabs(bend - 1)), PIECES - 1);
    if (pieces > 1) {
        double growth = exp(span / pieces), stretch = exp(bend * span / pieces);
        double step = (place - last->place) * (stretch - 1) / expm1(bend * span);
        for (; --pieces; last++, step *= stretch)
            last[1] = (Corner){last->place + step, last->height * growth};
    }
    *++last = (Corner){place, tail_at(at)};
    return last + 1 - corners;
}

int corners_of(int cell, Corner corners[MOST_CORNERS]) {
    Stretch stretch = cells.stretches[cell];
    if (stretch.size < 4) {
        for (int side = 0; side < 2; side++)
            corners[side] = (Corner){cells.means[cell], cells.below[cell + side]};
        return 2;
    }
    int at = cell - stretch.start, count;
    outermost = stretch.start, inwards = 1, size = stretch.size;
    if (at < stretch.middle) {
        count = across(at + 1, NAN, corners);
        for (int each = 0; each < count; each++) corners[each].height += cells.below[stretch.start];
    } else {
        Corner mirrored[MOST_CORNERS];
        double end = at == stretch.middle ? -border_at(at).place : NAN;
        outermost += size - 1, inwards = -1;
        count = across(size - at, end, mirrored);
        for (int each = 0; each < count; each++)
            corners[count - 1 - each] =
                (Corner){-mirrored[each].place, cells.below[outermost + 1] - mirrored[each].height};
    }
    /* A stretch ends before the first atom of the next. */
    double most = cells.atoms.steps[MIN(stretch.next_atom, cells.atoms.count - 1)];
    for (int each = 0; each < count; each++) corners[each].place = MIN(corners[each].place, most);
    return count;
}

static uint32_t heaviest(int start, int stop) {
    uint32_t mass = 0;
    for (int at = start; at < stop; at++) mass = MAX(mass, cells.atoms.masses[at]);
    return mass;
}

/* Writes the cells of a stretch from `first` on, and returns their number. With `joining`, each faint atom
   among heavy ones joins the nearer of them. */
static int gather(int first, int start, int stop, bool joining) {
    const int32_t *values = cells.atoms.steps;
    const uint32_t *masses = cells.atoms.masses;
    int cell = first;
    uint32_t before = 0, after = 0;
    for (int at = start, last = start - 1; at < stop; at++) {
        before = MAX(before, masses[at]);
        if (at == start || masses[at - 1] == after) after = heaviest(at, stop);
        if (joining && 100ull * masses[at] < MIN(before, after)) continue;
        uint32_t around = MIN(heaviest(MAX(at - 3, start), at), heaviest(at + 1, MIN(at + 4, stop)));
        if (joining && masses[at] < around / 2 && masses[at] < FAINT * around) continue;
        uint32_t *below = cells.below + cell;
        cells.means[cell] = values[at], below[1] = below[0] + masses[at];
        for (int faint = last + 1; faint < at; faint++) {
            int host = -((int64_t)values[faint] - values[last] < (int64_t)values[at] - values[faint]);
            below[1] += masses[faint], below[0] += host ? masses[faint] : 0;
            cells.means[cell + host] +=
                (values[faint] - cells.means[cell + host]) * masses[faint] / (below[host + 1] - below[host]);
        }
        cell++, last = at;
    }
    return cell - first;
}

Cells form_cells(Atoms atoms, const bool *parted) {
    int count = 0;
    cells.atoms = atoms, cells.below[0] = 0;
    for (int start = 0, stop; start < atoms.count; start = stop) {
        for (stop = start + 1; stop < atoms.count && !parted[stop];) stop++;
        Stretch stretch = {count, gather(count, start, stop, true), 2, stop};
        if (stretch.size < 4) gather(count, start, stop, false);
        const uint32_t *below = cells.below + count;
        while (stretch.middle < stretch.size - 2 &&
               (uint64_t)below[stretch.middle] + below[stretch.middle + 1] <
                   (uint64_t)below[0] + below[stretch.size])
            stretch.middle++;
        for (int left = stretch.size < 4 ? stop - start : stretch.size; left--;)
            cells.stretches[count++] = stretch;
    }
    return (Cells){count, cells.means, cells.below};
}
