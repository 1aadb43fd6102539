/* Draws SAMPLES values of MODEL. Prints their cycles, then their mean and sd as a check of the sampler.
   Storing a value is timed, and finding the quantiles among them is not. */
#include <math.h>
#include <stdio.h>

static number samples[SAMPLES];

static unsigned cycles(void) {
    unsigned count;
    __asm__ volatile("rdcycle %0" : "=r"(count) : : "memory");
    return count;
}

int main(void) {
#ifdef SEED
    SEED();
#endif
    unsigned start = cycles();
    for (int at = 0; at < SAMPLES; at++) samples[at] = MODEL();
    unsigned taken = cycles() - start;
    double sum = 0, squares = 0;
    for (int at = 0; at < SAMPLES; at++) sum += samples[at], squares += (double)samples[at] * samples[at];
    printf("%u %g %g\n", taken, sum / SAMPLES / UNIT,
           sqrt((squares - sum * sum / SAMPLES) / (SAMPLES - 1)) / UNIT);
}
