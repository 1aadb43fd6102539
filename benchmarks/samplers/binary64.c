/* Monte Carlo as people write it: rand(), doubles and libm. */
#include <math.h>
#include <stdlib.h>

typedef double number;
#define UNIT 1.0

static double uniform(double low, double high) { return low + (high - low) * rand() / RAND_MAX; }

/* Marsaglia's polar method, which gives two values at a time. */
static double normal(double mean, double sd) {
    static double spare;
    static int has_spare;
    if (!(has_spare = !has_spare)) return mean + sd * spare;
    double u, v, square;
    do u = uniform(-1, 1), v = uniform(-1, 1), square = u * u + v * v;
    while (square >= 1 || square == 0);
    double scale = sqrt(-2 * log(square) / square);
    spare = v * scale;
    return mean + sd * u * scale;
}

static inline double mass(void) {
    double m = normal(1e5, 0.05), dm = normal(1.234, 0.02);
    double air = uniform(1.1, 1.3), weight = uniform(7000, 9000), reference = uniform(7950, 8050);
    return (m + dm) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 1e5;
}

static inline double comparison_loss(void) {
    double x = normal(0.01, 0.005), y = normal(0, 0.005);
    return 1e6 * (x * x + y * y);
}

static inline double viscometer(void) {
    double mu = normal(4.63, 0.0463), ball = normal(2217, 0.5), measured = normal(1180, 0.5);
    return mu * (ball - measured) / (ball - normal(810, 0.5)) * normal(61, 6.1) / normal(36.6, 5.49);
}

static inline double brown_ham(void) {
    double gamma = uniform(0.15, 0.25), phi = uniform(0.3, 0.45), b = 2.54e-10;
    double G = uniform(6e10, 8e10), M = uniform(1.9, 4.1),
           R = normal(rand() < RAND_MAX / 2 ? 1e-8 : 3e-8, 2e-9);
    return 1e-6 * M * gamma / (2 * b) * (sqrt(8 * gamma * phi * R / (M_PI * G * b * b)) - phi);
}

static inline double brownian(void) {
    double S = 100, dt = 1.0 / 252;
    for (int day = 0; day < 252; day++) S += 0.05 * S * dt + 0.4 * S * sqrt(dt) * normal(0, 1);
    return S;
}

#include "main.h"
