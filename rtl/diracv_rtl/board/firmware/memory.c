/* The program's memory. The core guards it by regions, and the firmware's own accesses by the exact spans. */
#include "xdist.h"

/* A region's size and start are those of a power of two. */
enum { ALIGNED_REGION = 0x18 };

const Span *span_of(uint32_t address, uint32_t size) {
    for (const Span *span = program.spans; span < program.spans + program.span_count; span++)
        if (address >= span->start && address < span->end && size <= span->end - address) return span;
    return NULL;
}

static const Span *checked(uint32_t address, uint32_t size, uint32_t alignment) {
    const Span *span = span_of(address, size);
    if (!span) fault(ADDRESS, address);
    if (address & (alignment - 1)) fault(MISALIGNED, address, alignment);
    return span;
}

const void *for_reading(uint32_t address, uint32_t size, uint32_t alignment) {
    checked(address, size, alignment);
    return (const void *)address;
}

void *for_writing(uint32_t address, uint32_t size, uint32_t alignment) {
    const Span *span = checked(address, size, alignment);
    if (!(span->rights & WRITABLE)) fault(READ_ONLY, address);
    if (depth) journal(address, size);
    /* The program's next fetch comes after the write. */
    if (span->rights & EXECUTABLE) FLUSH_INSTRUCTIONS();
    return (void *)address;
}

static uint32_t settings(int group, uint32_t rights) {
    const uint32_t *four = (const uint32_t *)program.region_rights + group;
    /* A region that is in use is readable. */
    return (*four & rights * 0x01010101u) | (*four & READABLE * 0x01010101u) * ALIGNED_REGION;
}

void allow_stores(bool allowed) {
    uint32_t rights = READABLE | EXECUTABLE | (allowed ? WRITABLE : 0);
    WRITE_CSR(pmpcfg0, settings(0, rights));
    WRITE_CSR(pmpcfg1, settings(1, rights));
    WRITE_CSR(pmpcfg2, settings(2, rights));
    WRITE_CSR(pmpcfg3, settings(3, rights));
}

void protect_memory(void) {
#define PLACE(n) WRITE_CSR(pmpaddr##n, program.region_addresses[n]);
    PLACE(0)
    PLACE(1)
    PLACE(2)
    PLACE(3)
    PLACE(4)
    PLACE(5)
    PLACE(6)
    PLACE(7)
    PLACE(8)
    PLACE(9)
    PLACE(10)
    PLACE(11)
    PLACE(12)
    PLACE(13)
    PLACE(14)
    PLACE(15)
    allow_stores(true);
}

void carry_out_store(uint32_t word, uint32_t address) {
    uint32_t size = 1 << (word >> 12 & 3), content = x[RS2(word)];
    void *target = for_writing(address, size, size);
    if (size == 4) *(uint32_t *)target = content;
    else if (size == 2) *(uint16_t *)target = content;
    else *(uint8_t *)target = content;
}
