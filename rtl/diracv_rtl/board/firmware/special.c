/* Incomplete gamma and beta functions and the exponential integral, by their series and continued fractions.
 */
#include "xdist.h"

#define PRECISION 1e-15
#define TINY 1e-300

/* The modified method of Lentz: takes the next term a / (b + …) into `value`, and tells if that changed it.
 */
typedef struct {
    double value, numerators, denominators;
} Fraction;

static Fraction fraction_from(double first) {
    return (Fraction){first ? first : TINY, first ? first : TINY, 0};
}

static bool extended(Fraction *fraction, double a, double b) {
    double over = b + a / fraction->numerators, under = b + a * fraction->denominators;
    fraction->numerators = size_of(over) ? over : TINY;
    fraction->denominators = 1 / (size_of(under) ? under : TINY);
    double change = fraction->numerators * fraction->denominators;
    fraction->value *= change;
    return fabs(change - 1) > PRECISION;
}

/* A law asks for the same few again and again. */
static double log_gamma(double x) {
    static struct {
        double x, result;
    } known[4];
    static int next;
    for (int at = 0; at < 4; at++)
        if (bits_of(known[at].x) == bits_of(x)) return known[at].result;
    int sign;
    next = (next + 1) % 4;
    return known[next].x = x, known[next].result = lgamma_r(x, &sign);
}

/* e^x x^-shape times the upper incomplete gamma function. */
static double upper_gamma_ratio(double shape, double x) {
    Fraction fraction = fraction_from(x + 1 - shape);
    for (int n = 1; extended(&fraction, n * (shape - n), x + (2 * n + 1) - shape); n++) continue;
    return 1 / fraction.value;
}

Tail gamma_tail(double shape, double x) {
    double kernel = exp(shape * log(x) - x - log_gamma(shape));
    if (x > shape + 1) return (Tail){kernel * upper_gamma_ratio(shape, x), kernel, true};
    double term = 1 / shape, sum = term;
    for (double next = shape + 1; term > PRECISION * sum; next++) sum += term *= x / next;
    return (Tail){kernel * sum, kernel, false};
}

/* `rest` is 1 - x, which the caller may know to more digits. */
Tail beta_tail(double a, double b, double x, double rest) {
    double kernel = exp(a * log(x) + b * log(rest) + log_gamma(a + b) - log_gamma(a) - log_gamma(b));
    bool upper = x * (a + b + 2) > a + 1;
    if (upper) {
        double other = a;
        a = b, b = other, x = rest;
    }
    Fraction fraction = fraction_from(1);
    for (double m = 0;
         extended(&fraction, -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)), 1);) {
        m++;
        extended(&fraction, m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)), 1);
    }
    return (Tail){kernel / (a * fraction.value), kernel, upper};
}

/* E1(x) for x > 2. Below that, the entire function E1(x) + log(x) + Euler's constant. */
double exponential_integral(double x) {
    if (x > 2) return exp(-x) * upper_gamma_ratio(0, x);
    double term = x, sum = x;
    for (int n = 2; fabs(term) > PRECISION * sum; n++) sum += (term *= -x / n) / n;
    return sum;
}
