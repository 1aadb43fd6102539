// One gamma variable's share of a sum, in C: a / (a + b) follows the beta law (2, 6), with mean 0.25.
#include <stdio.h>
#include <xdist.h>

static dist a, b, y;

// The formula uses a twice, so it runs in a block: once for each atom of a, which is a point here.
static void share(dist *result, void *context) {
    dist sum;
    dadd(&sum, &a, &b);
    ddiv(result, &a, &sum);
}

int main(void) {
    dgamma(&a, 2, 1);
    dgamma(&b, 6, 1);
    dgiven(&y, &a, share, 0);
    dout("y", &y);
    printf("mean %.3f\n", dmean(&y));
}
