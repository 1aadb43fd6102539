/* Any operation in binary64, with the C library. It defines the results, and slots.c is the quick way to
 * some. */
#include "xdist.h"

static double power(double base, double exponent) {
    int whole = size_of(exponent) <= size_of(8) ? exponent : 0;
    if (whole <= 0 || whole != exponent) return pow(base, exponent);
    double result = base;
    while (--whole) result *= base;
    return result;
}

static double modulo(double a, double b) {
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double apply(int operation, double a, double b) {
    switch (operation) {
    case OP_DADD: return a + b;
    case OP_DSUB: return a - b;
    case OP_DMUL: return a * b;
    case OP_DDIV: return a / b;
    case OP_DMIN: return MIN(a, b);
    case OP_DMAX: return MAX(a, b);
    case OP_DPOW: return power(a, b);
    case OP_DATAN2: return atan2(a, b);
    case OP_DLT: return a < b;
    case OP_DLE: return a <= b;
    case OP_DMOD: return modulo(a, b);
    case OP_DNEG: return -a;
    case OP_DABS: return fabs(a);
    case OP_DSIGN: return (a > 0) - (a < 0);
    case OP_DSQRT: return sqrt(a);
    case OP_DEXP: return exp(a);
    case OP_DLOG: return log(a);
    case OP_DSIN: return sin(a);
    case OP_DCOS: return cos(a);
    case OP_DTAN: return tan(a);
    case OP_DATAN: return atan(a);
    case OP_DTANH: return tanh(a);
    case OP_DSINH: return sinh(a);
    case OP_DASIN: return asin(a);
    case OP_DACOS: return acos(a);
    case OP_DASINH: return asinh(a);
    case OP_DACOSH: return acosh(a);
    case OP_DLOG10: return log10(a);
    case OP_DLOG2: return log2(a);
    case OP_DLOG1P: return log1p(a);
    case OP_DEXPM1: return expm1(a);
    case OP_DERF: return erf(a);
    case OP_DERFC: return erfc(a);
    case OP_DFLOOR: return floor(a);
    case OP_DROUND: return rint(a);
    default: fault(LACKING, operation);
    }
}

double apply_within(Domain *domain, int operation, double a, double b, uint64_t mass) {
    double result = apply(operation, a, b);
    if (size_of(result) <= size_of(LARGEST)) return result;
    *domain = (Domain){domain->mass + mass, a, b};
    return 0;
}

void check_domain(const Domain *domain, int operation) {
    if (domain->mass) fault(DOMAIN, operation, domain->a, domain->b, (double)domain->mass / FINE_ONE);
}

Value on_points(int operation, Value a, Value b) {
    double first = slot_of(a, 0), second = slot_of(b, 0), result = apply(operation, first, second);
    if (RARELY(size_of(result) > size_of(LARGEST))) {
        bool passes_infinity =
            operation == OP_DNEG || operation == OP_DABS || operation == OP_DMIN || operation == OP_DMAX;
        if (!passes_infinity || is_finite(result)) fault(DOMAIN, operation, first, second, 1);
    }
    return point_of_double(result);
}

Value from_binary64(Basis *basis, const double *numbers) {
    Binary64 largest = {0};
    for (int slot = 0; slot < basis->count; slot++) largest.bits = MAX(largest.bits, size_of(numbers[slot]));
    if (largest.bits > size_of(LARGEST)) fault(OVERFLOW);
    Variable *result = new_variable(basis, exponent_for_double(largest.number), UNORDERED);
    for (int slot = 0; slot < basis->count; slot++)
        result->steps[slot] = to_steps(numbers[slot], result->exponent);
    survey(result);
    return settled(result);
}

Value in_binary64(int operation, Basis *basis, Value a, Value b) {
    double numbers[ATOMS];
    Domain domain = {0};
    for (int slot = 0; slot < basis->count; slot++) {
        uint64_t mass = (uint64_t)basis->masses[slot] << 31;
        numbers[slot] = apply_within(&domain, operation, slot_of(a, slot), slot_of(b, slot), mass);
    }
    check_domain(&domain, operation);
    return from_binary64(basis, numbers);
}
