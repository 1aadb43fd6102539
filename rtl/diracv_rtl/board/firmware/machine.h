/* The scalar side: devices, the program's memory, and the link to the host. */
#pragma once

#include "numbers.h"

#define DEVICE(name) (((volatile uint32_t *)DEVICES_START)[REGISTER_##name])
#define READ_CSR(name)                                                                                       \
    ({                                                                                                       \
        uint32_t word;                                                                                       \
        __asm__ volatile("csrr %0, " #name : "=r"(word));                                                    \
        word;                                                                                                \
    })
#define WRITE_CSR(name, word) __asm__ volatile("csrw " #name ", %0" : : "r"(word) : "memory")
#define FLUSH_INSTRUCTIONS() __asm__ volatile("fence.i" : : : "memory")
#define FLUSH_DATA() __asm__ volatile(".word 0x500F" : : : "memory")

enum { SP = 2, GP = 3, A0 = 10, A1, A2, A7 = 17 };
enum { READABLE = 1, WRITABLE = 2, EXECUTABLE = 4 };

/* `protocol.Start`, field for field. The heap and the stack are the last two spans. */
typedef struct {
    uint32_t start, end, rights;
} Span;
typedef struct {
    uint64_t max_cycles;
    uint32_t entry, text_end, parked, sp, gp, lent, assume_independent, span_count;
    uint32_t zones[ZONES], region_addresses[REGIONS];
    uint8_t region_rights[REGIONS];
    Span spans[MAX_SPANS];
} Program;

/* The program's state while the firmware runs. `pc` is on the instruction that is being carried out. */
extern uint32_t x[32], pc;
extern uint64_t instructions;
extern Program program;

/* start.S */
_Noreturn void restart(void);
_Noreturn void resume(uint64_t retired);

/* link.c. A frame's time on the line is not counted among the program's cycles. */
void begin_frame(int kind);
void send(const void *bytes, uint32_t size);
void send_word(uint32_t word);
void end_frame(void);
void restart_frames(void);
/* The size of the next frame, less its checksum, or -1 if it is damaged. */
int receive_frame(uint8_t *frame, int room);
uint64_t cycles(void);
void set_cycles(uint64_t count);

/* memory.c */
const Span *span_of(uint32_t address, uint32_t size);
const void *for_reading(uint32_t address, uint32_t size, uint32_t alignment);
void *for_writing(uint32_t address, uint32_t size, uint32_t alignment);
void protect_memory(void);
/* With stores trapping, a block can note what they overwrite. */
void allow_stores(bool allowed);
void carry_out_store(uint32_t word, uint32_t address);

/* system.c */
void system_call(void);
_Noreturn void finish(int status);
