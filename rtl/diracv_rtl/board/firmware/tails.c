/* The mass and the first moment of a law on either side of a point. From them, laws.c splits any law. */
#include "xdist.h"

#define EULER 0.57721566490153286

/* One tail of a law with this mean. The other side is the rest. */
static Sides with_tail(bool upper, double mass, double moment, double mean) {
    Part tail = {mass, moment}, rest = {1 - mass, mean - moment};
    return upper ? (Sides){rest, tail} : (Sides){tail, rest};
}

/* A law that is symmetric about 0, given its upper tail from |z|. */
static Sides even(double z, double mass, double moment) {
    return with_tail(z > 0, mass, z > 0 ? moment : -moment, 0);
}

static Sides outside(bool above, double mean) { return with_tail(above, 0, 0, mean); }

static Sides gamma_sides(double shape, double z) {
    if (z <= 0 || !is_finite(z)) return outside(z > 0, shape);
    Tail tail = gamma_tail(shape, z);
    /* Near 0 the two terms of the moment cancel, and the next shape gives it directly. */
    if (z < shape / 100) return with_tail(false, tail.mass, shape * gamma_tail(shape + 1, z).mass, shape);
    return with_tail(tail.upper, tail.mass, shape * tail.mass + (tail.upper ? tail.kernel : -tail.kernel),
                     shape);
}

static Sides beta_sides(double a, double b, double z) {
    double mean = a / (a + b);
    if (z <= 0 || z >= 1) return outside(z > 0, mean);
    Tail tail = beta_tail(a, b, z, 1 - z);
    if (z < mean / 100) return with_tail(false, tail.mass, mean * beta_tail(a + 1, b, z, 1 - z).mass, mean);
    return with_tail(tail.upper, tail.mass,
                     mean * tail.mass + (tail.upper ? tail.kernel : -tail.kernel) / (a + b), mean);
}

static Sides weibull_sides(double shape, double z) {
    int sign;
    double mean = exp(lgamma_r(1 + 1 / shape, &sign)), power = z > 0 ? pow(z, shape) : 0;
    if (power == 0 || !is_finite(power)) return outside(power > 0, mean);
    Tail tail = gamma_tail(1 + 1 / shape, power);
    return with_tail(tail.upper, tail.upper ? exp(-power) : -expm1(-power), mean * tail.mass, mean);
}

static Sides student_sides(double dof, double z) {
    if (!is_finite(z * z)) return outside(z > 0, 0);
    /* At 0 the kernel vanishes with z, and their ratio is wanted. */
    double size = MAX(fabs(z), 1e-100), spread = dof + size * size;
    Tail tail = beta_tail(dof / 2, 0.5, dof / spread, size * size / spread);
    return even(z, (tail.upper ? 1 - tail.mass : tail.mass) / 2, tail.kernel / size * spread / (dof - 1));
}

static Sides triangular_sides(double peak, double z) {
    double mean = (1 + peak) / 3;
    if (z <= 0 || z >= 1) return outside(z > 0, mean);
    double mass = z > peak ? (1 - z) * (1 - z) / (1 - peak) : z * z / peak;
    return with_tail(z > peak, mass, mass * (z > peak ? (1 + 2 * z) / 3 : 2 * z / 3), mean);
}

static Sides gumbel_sides(double z) {
    double u = exp(-z);
    if (u == 0 || u > 700) return outside(z > 0, EULER);
    double mass = u > 2 ? exp(-u) : -expm1(-u);
    return with_tail(u <= 2, mass, z * mass + (u > 2 ? -1 : 1) * exponential_integral(u), EULER);
}

/* The tails of these two are those of a gamma and a beta law, seen from the other side. */
static Sides poisson_sides(double rate, double z) {
    double k = floor(z);
    if (k < 0 || !is_finite(k)) return outside(k >= 0, rate);
    Tail tail = gamma_tail(k + 1, rate);
    return with_tail(!tail.upper, tail.mass, rate * tail.mass + (tail.upper ? -tail.kernel : tail.kernel),
                     rate);
}

static Sides binomial_sides(double n, double p, double z) {
    double k = floor(z);
    if (k < 0 || k >= n) return outside(k >= 0, n * p);
    Tail tail = beta_tail(k + 1, n - k, p, 1 - p);
    return with_tail(!tail.upper, tail.mass, n * p * tail.mass + (tail.upper ? -tail.kernel : tail.kernel),
                     n * p);
}

static double normal_tail(double z) { return erfc(z * M_SQRT1_2) / 2; }

static Sides lognormal_sides(double sigma, double z) {
    double mean = exp(sigma * sigma / 2);
    if (z <= 0 || !is_finite(z)) return outside(z > 0, mean);
    double score = log(z) / sigma, side = score > 0 ? 1 : -1;
    return with_tail(score > 0, normal_tail(side * score), mean * normal_tail(side * (score - sigma)), mean);
}

/* The law before its placement. */
static Sides standard_sides(const Law *law, double z) {
    double first = slot_of(law->parameters[0], 0), second = slot_of(law->parameters[1], 0), size = fabs(z),
           mass;
    switch (law->operation) {
    case OP_DNORMAL: return even(z, normal_tail(size), exp(-z * z / 2) * (M_2_SQRTPI * M_SQRT1_2 / 2));
    case OP_DUNIFORM: return z <= 0 || z >= 1 ? outside(z > 0, 0.5) : with_tail(false, z, z * z / 2, 0.5);
    case OP_DEXPONENTIAL:
        return z <= 0 || !is_finite(z) ? outside(z > 0, 1)
                                       : (mass = exp(-z), with_tail(true, mass, (z + 1) * mass, 1));
    case OP_DLOGNORMAL: return lognormal_sides(second, z);
    case OP_DGAMMA: return gamma_sides(first, z);
    case OP_DBETA: return beta_sides(first, second, z);
    case OP_DARCSINE: return beta_sides(0.5, 0.5, z);
    case OP_DWEIBULL: return weibull_sides(first, z);
    case OP_DGUMBEL: return gumbel_sides(z);
    case OP_DSTUDENT: return student_sides(first, z);
    case OP_DTRIANGULAR:
        return triangular_sides((second - first) / (slot_of(law->parameters[2], 0) - first), z);
    case OP_DBERNOULLI:
        return z < 0 || z >= 1 ? outside(z > 0, first) : (Sides){{1 - first, 0}, {first, first}};
    case OP_DPOISSON: return poisson_sides(first, z);
    case OP_DBINOMIAL: return binomial_sides(first, second, z);
    case OP_DLAPLACE:
        return is_finite(z) ? (mass = exp(-size) / 2, even(z, mass, (size + 1) * mass)) : outside(z > 0, 0);
    case OP_DLOGISTIC:
        if (!is_finite(z)) return outside(z > 0, 0);
        return mass = exp(-size), even(z, mass / (1 + mass), size * mass / (1 + mass) + log1p(mass));
    case OP_DPARETO:
        if (z <= 1 || !is_finite(z)) return outside(z > 1, first / (first - 1));
        return mass = pow(z, -first),
               with_tail(true, mass, first / (first - 1) * z * mass, first / (first - 1));
    case OP_DLOGTAIL:
        if (z <= M_E || !is_finite(z)) return outside(z > M_E, 2 * M_E);
        return size = log(z),
               with_tail(true, M_E / z / (size * size), M_E * (1 + size) / (size * size), 2 * M_E);
    default: fault(LACKING, law->operation);
    }
}

Placement placement_of(const Law *law) {
    double first = slot_of(law->parameters[0], 0), second = slot_of(law->parameters[1], 0);
    switch (law->operation) {
    case OP_DNORMAL:
    case OP_DGUMBEL:
    case OP_DLAPLACE:
    case OP_DLOGISTIC: return (Placement){first, second};
    case OP_DUNIFORM:
    case OP_DARCSINE: return (Placement){first, second - first};
    case OP_DTRIANGULAR: return (Placement){first, slot_of(law->parameters[2], 0) - first};
    case OP_DEXPONENTIAL: return (Placement){0, first};
    case OP_DPARETO:
    case OP_DGAMMA:
    case OP_DWEIBULL: return (Placement){0, second};
    case OP_DLOGNORMAL: return second == 0 ? (Placement){exp(first), 0} : (Placement){0, exp(first)};
    case OP_DSTUDENT: return (Placement){second, slot_of(law->parameters[2], 0)};
    case OP_DPOISSON: return (Placement){0, first > 0};
    case OP_DBINOMIAL: return second == 1 ? (Placement){first, 0} : (Placement){0, first > 0 && second > 0};
    case OP_DMIX:
    case OP_DTRUNC: return placement_of(law->parts[0]);
    default: return (Placement){0, 1};
    }
}

static Part sum(Part a, double of_a, Part b, double of_b) {
    return (Part){of_a * a.mass + of_b * b.mass, of_a * a.moment + of_b * b.moment};
}

Part between(Sides low, Sides high) {
    /* The smaller of two tails has lost fewer digits. */
    return high.below.mass < low.above.mass ? sum(high.below, 1, low.below, -1)
                                            : sum(low.above, 1, high.above, -1);
}

/* The sides at the two bounds of a truncation. A point mass on the lower one is kept. */
static const Sides *bounds_of(const Law *law, double centre) {
    static struct {
        const Law *law;
        uint64_t made_at;
        double centre;
        Sides ends[2];
    } known[MAX_LAW_DEPTH + 1];
    typeof(*known) *entry = &known[law->depth];
    if (entry->law != law || entry->made_at != instructions || entry->centre != centre) {
        entry->law = law, entry->made_at = instructions, entry->centre = centre;
        entry->ends[0] =
            sides_of(law->parts[0], centre, nextafter(slot_of(law->parameters[0], 0) - centre, -INFINITY));
        entry->ends[1] = sides_of(law->parts[0], centre, slot_of(law->parameters[1], 0) - centre);
    }
    return entry->ends;
}

double kept_mass(const Law *law) {
    const Sides *ends = bounds_of(law, placement_of(law).offset);
    return between(ends[0], ends[1]).mass;
}

Sides sides_of(const Law *law, double centre, double x) {
    if (law->operation == OP_DMIX) {
        double p = slot_of(law->parameters[0], 0);
        Sides a = sides_of(law->parts[0], centre, x), b = sides_of(law->parts[1], centre, x);
        return (Sides){sum(a.below, p, b.below, 1 - p), sum(a.above, p, b.above, 1 - p)};
    }
    if (law->operation == OP_DTRUNC) {
        const Sides *ends = bounds_of(law, centre);
        double low = slot_of(law->parameters[0], 0) - centre, high = slot_of(law->parameters[1], 0) - centre;
        Sides at = x < low ? ends[0] : x >= high ? ends[1] : sides_of(law->parts[0], centre, x);
        Part below = between(ends[0], at), above = between(at, ends[1]);
        double scale = 1 / (below.mass + above.mass);
        return (Sides){sum(below, scale, below, 0), sum(above, scale, above, 0)};
    }
    Placement place = placement_of(law);
    double offset = place.offset - centre;
    Sides sides = standard_sides(law, (x - offset) / place.scale);
    sides.below.moment = offset * sides.below.mass + place.scale * sides.below.moment;
    sides.above.moment = offset * sides.above.mass + place.scale * sides.above.moment;
    return sides;
}
