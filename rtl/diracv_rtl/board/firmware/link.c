/* Frames to and from the host, as protocol.py describes them. */
#include "machine.h"

static uint32_t checksum, frames_sent;
static uint64_t paused_at;

uint64_t cycles(void) {
    uint32_t high, low;
    do high = READ_CSR(mcycleh), low = READ_CSR(mcycle);
    while (high != READ_CSR(mcycleh));
    return (uint64_t)high << 32 | low;
}

void set_cycles(uint64_t count) {
    DEVICE(ALARM) = count < program.max_cycles ? MIN(program.max_cycles - count, ONE) : 0;
    WRITE_CSR(mcycle, 0);
    WRITE_CSR(mcycleh, (uint32_t)(count >> 32));
    WRITE_CSR(mcycle, (uint32_t)count);
}

static uint32_t with_byte(uint32_t crc, uint8_t byte) {
    crc = CRC_STEPS[(crc ^ byte) & 15] ^ crc >> 4;
    return CRC_STEPS[(crc ^ byte >> 4) & 15] ^ crc >> 4;
}

void send(const void *bytes, uint32_t size) {
    for (const uint8_t *byte = bytes; size--; byte++) {
        checksum = with_byte(checksum, *byte);
        bool special = *byte == END || *byte == ESCAPE;
        if (special) DEVICE(SERIAL) = ESCAPE;
        DEVICE(SERIAL) = !special ? *byte : *byte == END ? ESCAPED_END : ESCAPED_ESCAPE;
    }
}

void send_word(uint32_t word) { send(&word, sizeof word); }

void restart_frames(void) { frames_sent = 0; }

void begin_frame(int kind) {
    paused_at = cycles();
    DEVICE(SERIAL) = END;
    checksum = UINT32_MAX;
    send_word(kind | frames_sent++ << 8);
}

void end_frame(void) {
    send_word(~checksum);
    DEVICE(SERIAL) = END;
    /* A read waits for the writes before it, which the core only posts. */
    FLUSH_DATA();
    (void)*(volatile uint32_t *)&checksum;
    set_cycles(paused_at);
}

int receive_frame(uint8_t *frame, int room) {
    int size = 0;
    /* Bytes may come too fast to be summed as they do. */
    for (uint8_t byte; (byte = DEVICE(SERIAL)) != END || !size;) {
        if (byte == END) continue;
        if (byte == ESCAPE) byte = DEVICE(SERIAL) == ESCAPED_END ? END : ESCAPE;
        if (size < room) frame[size] = byte;
        size++;
    }
    if (size < 8 || size > room) return -1;
    uint32_t crc = UINT32_MAX;
    for (int at = 0; at < size; at++) crc = with_byte(crc, frame[at]);
    return ~crc == CRC_RESIDUE ? size - 4 : -1;
}
