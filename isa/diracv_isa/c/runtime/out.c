/* dout with a name that is known only as the program runs. */
#include <string.h>
#include <xdist.h>

enum { LONGEST_NAME = 256, RET = 0x8067 };

/* A dout, its name and a return. The link script makes this section both writable and executable. */
static unsigned written[LONGEST_NAME / 4 + 2] __attribute__((section(".xdist.written")));

void xdist_out(const char *name, const void *a) {
    size_t length = strlen(name), words = (length + 3) / 4;
    if (!length || length > LONGEST_NAME) xdist_fail("dout takes a name of 1 to 256 bytes");
    written[0] = XDIST_DOUT + (length << XDIST_DOUT_LENGTH);
    written[words] = 0;
    memcpy(written + 1, name, length);
    written[words + 1] = RET;
    __asm__ volatile(XDIST_LOAD(1, %0) "jalr %1" : : "r"(a), "r"(written) : "ra", "memory");
}
