/* System calls, as the emulator's machine/scalar/system.py serves them, and the two ways that a run ends. */
#include <string.h>

#include "xdist.h"

enum { STDIN, STDOUT, STDERR };
enum { BAD_DESCRIPTOR = -9, NO_ACCESS = -13, NO_SEEK = -29 };

void report_fault(int cause, const double numbers[4]) {
    begin_frame(FRAME_FAULT);
    send((const uint32_t[]){cause, pc}, 8);
    send(numbers, 4 * sizeof *numbers);
    /* With these the host finds the line that has called a library's function. */
    send(x, sizeof x);
    const Span *stack = span_of(x[SP], 1);
    if (stack) send((const void *)x[SP], MIN(stack->end - x[SP], 4 * MAX_PAYLOAD));
    end_frame();
    /* A unit may be in the middle of a packet. As the board is still RUNNING, the host's next byte resets it
     * all. */
    for (;;) (void)DEVICE(SERIAL);
}

void finish(int status) {
    uint64_t counts[] = {instructions, cycles()};
    if (depth) fault(OPEN_BLOCK, block_address(depth - 1));
    begin_frame(FRAME_DONE);
    send((const uint32_t[]){status, pc}, 8);
    send(counts, sizeof counts);
    DEVICE(RUNNING) = 0;
    end_frame();
    restart();
}

static int write_text(uint32_t descriptor, uint32_t address, uint32_t size) {
    if (descriptor != STDOUT && descriptor != STDERR) return BAD_DESCRIPTOR;
    if (descriptor == STDOUT && depth) fault(TEXT_IN_BLOCK);
    if (size) for_reading(address, size, 1);
    for (uint32_t sent = 0; sent < size; sent += MAX_PAYLOAD) {
        begin_frame(FRAME_TEXT);
        send_word(descriptor);
        send((const uint8_t *)address + sent, MIN(size - sent, MAX_PAYLOAD));
        end_frame();
    }
    return size;
}

static int describe(uint32_t descriptor, uint32_t address) {
    /* The start of `struct stat`: a terminal that anyone may read and write, with blocks of 1 KiB. */
    static const uint32_t terminal[18] = {[4] = 020666, [5] = 1, [14] = 1024};
    if (descriptor > STDERR) return BAD_DESCRIPTOR;
    memcpy(for_writing(address, sizeof terminal, 1), terminal, sizeof terminal);
    return 0;
}

static uint32_t move_break(uint32_t address) {
    /* The heap's size lies among the program's arguments, where a block undoes it as it does all memory. */
    const Span *heap = &program.spans[program.span_count - 2];
    uint32_t *size = for_writing(program.sp + HEAP_SIZE_AT, 4, 4), end = heap->start + *size;
    if (address < heap->start || address > heap->end) return end;
    if (address < end) memset(for_writing(address, end - address, 1), 0, end - address);
    *size = address - heap->start;
    return address;
}

static int answer(uint32_t number, uint32_t first, uint32_t second, uint32_t third) {
    switch (number) {
    case 57: return first > STDERR ? BAD_DESCRIPTOR : 0;       /* close */
    case 62: return first > STDERR ? BAD_DESCRIPTOR : NO_SEEK; /* lseek */
    case 63: return first != STDIN ? BAD_DESCRIPTOR : 0;       /* read: the input is empty */
    case 64: return write_text(first, second, third);
    case 80: return describe(first, second);
    case 93:
    case 94: finish(first);
    case 214: return move_break(first);
    /* These name a file. */
    case 34:
    case 35:
    case 37:
    case 48:
    case 56:
    case 79:
    case 1024:
    case 1025:
    case 1026:
    case 1030:
    case 1033:
    case 1038:
    case 1039: return NO_ACCESS;
    default: fault(SYSTEM_CALL, (int32_t)number);
    }
}

void system_call(void) { x[A0] = answer(x[A7], x[A0], x[A1], x[A2]); }
