/* Takes a program from the host, and starts it. */
#include <string.h>

#include "xdist.h"

Program program;
_Static_assert(sizeof program == START_BYTES, "the host packs another Program");

static uint32_t *const ram = (uint32_t *)(FIRMWARE_START + FIRMWARE_BYTES);

static void answer(int kind, uint32_t word) {
    begin_frame(kind);
    send_word(word);
    end_frame();
}

static void greet(uint32_t token) {
    for (int word = 0; word < PROGRAM_BYTES / 4; word += 4)
        ram[word] = ram[word + 1] = ram[word + 2] = ram[word + 3] = 0;
    restart_frames();
    begin_frame(FRAME_READY);
    send((const uint32_t[]){token, FIRMWARE_DIGEST, ATOMS}, 12);
    end_frame();
}

static _Noreturn void start(void) {
    for (int zone = 0; zone < ZONES; zone++) DEVICE(ZONE) = zone | program.zones[zone] << 8;
    protect_memory();
    start_heap();
    for (int number = 0; number < 32; number++) registers[number].exponent = UNSET;
    x[SP] = program.sp, x[GP] = program.gp;
    WRITE_CSR(mepc, program.entry);
    /* The timer alone may interrupt, and does so only in user mode. */
    WRITE_CSR(mie, 1 << 7);
    DEVICE(RUNNING) = 1;
    FLUSH_DATA();
    FLUSH_INSTRUCTIONS();
    set_cycles(0);
    resume(0);
}

_Noreturn void load_program(void) {
    uint32_t frame[(MAX_PAYLOAD + 12) / 4];
    for (;;) {
        int size = receive_frame((uint8_t *)frame, sizeof frame) - 4, kind = frame[0] & 0xFF;
        if (size == 4 && kind == FRAME_HELLO) {
            greet(frame[1]);
        } else if (size > 4 && kind == FRAME_WRITE && frame[1] <= (uint32_t)PROGRAM_BYTES - (size - 4)) {
            memcpy((uint8_t *)ram + frame[1], frame + 2, size - 4);
            answer(FRAME_TAKEN, frame[0]);
        } else if (size == sizeof program && kind == FRAME_START) {
            memcpy(&program, frame + 1, size);
            answer(FRAME_TAKEN, frame[0]);
            start();
        } else {
            answer(FRAME_DAMAGED, 0);
        }
    }
}
