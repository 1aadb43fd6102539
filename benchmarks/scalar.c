/* Integer work of several kinds. The build names one as WORK; its checksum is the exit status. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT 4096

static unsigned seed = 1, numbers[COUNT];

static unsigned draw(void) { return seed = seed * 1664525 + 1013904223; }

static int ascending(const void *a, const void *b) {
    unsigned x = *(const unsigned *)a, y = *(const unsigned *)b;
    return (x > y) - (x < y);
}

unsigned sort(void) {
    for (int i = 0; i < COUNT; i++) numbers[i] = draw();
    qsort(numbers, COUNT, sizeof *numbers, ascending);
    return numbers[COUNT / 3];
}

static __attribute__((noinline)) unsigned fibonacci(unsigned n) {
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

unsigned calls(void) { return fibonacci(22 + (draw() >> 31)); }

unsigned sieve(void) {
    static char composite[1 << 16];
    unsigned primes = 0;
    memset(composite, 0, sizeof composite);
    for (unsigned n = 2; n < sizeof composite; n++) {
        if (composite[n]) continue;
        primes++;
        for (unsigned k = 2 * n; k < sizeof composite; k += n) composite[k] = 1;
    }
    return primes;
}

unsigned matrices(void) {
    static unsigned product[45][45];
    unsigned(*a)[45] = (void *)numbers, (*b)[45] = a + 45;
    for (int i = 0; i < COUNT; i++) numbers[i] = draw();
    for (int i = 0; i < 45; i++)
        for (int j = 0; j < 45; j++) {
            unsigned sum = 0;
            for (int k = 0; k < 45; k++) sum += a[i][k] * b[k][j];
            product[i][j] = sum;
        }
    return product[draw() % 45][draw() % 45];
}

/* Registers only, which is what a translator such as Unicorn does best. */
unsigned crc(void) {
    unsigned sum = draw();
    for (int i = 0; i < 100000; i++) sum = (sum >> 1 ^ (0xEDB88320 & -(sum & 1))) + i;
    return sum;
}

/* Long, branching library code: binary64 in software, and its conversion to text. */
unsigned library(void) {
    char text[40];
    unsigned sum = 0;
    for (int i = 0; i < 20; i++) {
        double x = draw() * 1e-9;
        sum += snprintf(text, sizeof text, "%.9g", exp(x) * sin(x)) + text[4];
    }
    return sum;
}

void _exit(int status) {
    register int a0 asm("a0") = status, a7 asm("a7") = 93;
    for (;;) asm volatile("ecall" : : "r"(a0), "r"(a7));
}

int main(void) {
    unsigned sum = 0;
    for (int i = 0; i < REPEATS; i++) sum = 31 * sum + WORK();
    exit(sum);
}
