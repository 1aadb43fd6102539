/* The core traps on each Xdist instruction, as on any illegal one. This decodes it and carries it out. */
#include "xdist.h"

enum {
    MISALIGNED_FETCH = 0,
    FETCH_DENIED = 1,
    ILLEGAL = 2,
    MISALIGNED_LOAD = 4,
    LOAD_DENIED = 5,
    MISALIGNED_STORE = 6,
    STORE_DENIED = 7,
    ENVIRONMENT_CALL = 8,
    FETCH_FAULT = 12,
    LOAD_FAULT = 13,
    STORE_FAULT = 15,
};

uint32_t x[32], pc;
uint64_t instructions;
static const Span *text;

Value readable(Value value, int number) {
    if (RARELY(value.exponent >= UNSET)) {
        if (value.exponent == UNSET) fault(UNSET, number);
        fault(UNALIGNED, number, value.maker, block_address(value.exponent - DEPENDENT));
    }
    return value;
}

INLINE Value read_register(int number) {
    Value value = registers[number];
    return RARELY(value.exponent >= UNSET) ? readable(value, number) : value;
}

static const void *inline_operand(uint32_t size) {
    if (size > text->end - pc - 4) fault(ILLEGAL, *(const uint32_t *)pc);
    return (const void *)(pc + 4);
}

static Value constant(void) {
    double number = stored_double(inline_operand(8));
    if (size_of(number) > size_of(INFINITY)) fault(ILLEGAL, *(const uint32_t *)pc);
    pc += 8;
    return point_of_double(number);
}

static int32_t to_integer(Value a) {
    if (is_variable(a)) fault(UNCERTAIN, 0);
    if (a.exponent > 0 && (a.exponent > 1 || a.steps != INT32_MIN / 2)) fault(NO_INTEGER, slot_of(a, 0));
    return shifted(a.steps, -a.exponent);
}

static void output(Value a, uint32_t length) {
    const void *name = inline_operand(length);
    if (!length) fault(ILLEGAL, *(const uint32_t *)pc);
    Atoms atoms = atoms_of(&a);
    if (depth) fault(OUTPUT_IN_BLOCK);
    bool is_count = is_variable(a) && a.variable->count;
    begin_frame(FRAME_OUTPUT);
    send((const uint32_t[]){pc, atoms.count, atoms.exponent, is_continuous(a) | is_count << 1}, 16);
    send(atoms.steps, 4 * atoms.count);
    send(atoms.masses, 4 * atoms.count);
    send(name, length);
    end_frame();
    /* C writes this instruction as it runs, and the next one may be of another length. */
    if (text->rights & WRITABLE) FLUSH_INSTRUCTIONS();
    pc += (length + 3) & -4;
}

static Value rarely_used(int operation, uint32_t word, Value a, Value b, Value c) {
    switch (operation) {
    case OP_DSAMPLES: return from_data(x[RS1(word)], x[RS2(word)], false);
    case OP_DATOMS: return from_data(x[RS1(word)], x[RS2(word)], true);
    case OP_DCVT_D_W: return point((int32_t)x[RS1(word)], 0);
    case OP_DINDEX: return entry_of(x[RS1(word)], x[RS2(word)], c);
    case OP_DSEL: return selected(a, b, c);
    case OP_DIID: return is_variable(a) ? copy_of(a.variable, new_source()) : a;
    case OP_DMIX: return mix(a, b, c);
    case OP_DTRUNC: return truncated(a, b, c);
    case OP_DCVT_W_D: x[RD(word)] = to_integer(a), x[0] = 0; break;
    case OP_DKEEP: keep_result(RD(word), a); break;
    case OP_DWEIGH: weigh_round(a); break;
    case OP_DOUT: output(a, DOUT_NAME(word)); break;
    case OP_DGIVEN: begin_block(a); break;
    default: fault(LACKING, operation);
    }
    return (Value){.exponent = UNSET};
}

INLINE void execute(int operation, uint32_t word) {
    const Spec *spec = &SPECS[operation];
    Value a = {0}, b = {0}, c = {0}, result = {.exponent = UNSET};
    if (spec->reads & 1) a = read_register(RS1(word));
    if (spec->reads & 2) b = read_register(RS2(word));
    if (spec->reads & 4) c = read_register(RS3(word));
    if (spec->group == GROUP_BINARY) result = binary(operation, a, b);
    else if (operation == OP_DLI) result = constant();
    else if (spec->group == GROUP_UNARY) result = unary(operation, a);
    else if (spec->group == GROUP_LAWS) result = named_law(operation, (Value[]){a, b, c});
    else if (operation == OP_DEND) end_round(RD(word), a);
    else if (operation == OP_DFMA) result = multiply_add(a, b, c);
    else if (operation == OP_DMV) result = a;
    else if (operation == OP_DLD) result = load_register(x[RS1(word)] + DLD_OFFSET(word));
    else if (operation == OP_DSD) store_register(b, x[RS1(word)] + DSD_OFFSET(word));
    else if (spec->group == GROUP_QUERIES) result = query(operation, a, b);
    else result = rarely_used(operation, word, a, b, c);
    if (result.exponent != UNSET) registers[RD(word)] = result, written |= 1u << RD(word);
    pc += 4;
}

static void check_cycles(void) {
    if (cycles() >= program.max_cycles) fault(CYCLES);
}

/* Xdist instructions that follow each other share one trap. */
static void run_xdist(void) {
    uint64_t before = instructions;
    if (!text || pc < text->start || pc >= text->end) text = span_of(pc, 4);
    if (!text || !(text->rights & EXECUTABLE)) fault(NO_INSTRUCTION);
    while (pc + 4 <= text->end && pc != program.text_end) {
        uint32_t word = *(const uint32_t *)pc;
        int operation = OPERATION_BY_KEY[KEY(word)];
        if ((word & SPECS[operation].mask) != SPECS[operation].match) break;
        make_room();
        execute(operation, word);
        instructions++;
        if (operation == OP_DEND) check_cycles();
    }
    if (instructions == before) fault(ILLEGAL, *(const uint32_t *)pc);
}

/* `retired` is the low word of the count of the program's instructions. Returns the whole count. */
uint64_t trap(uint32_t retired) {
    int32_t cause = READ_CSR(mcause);
    uint32_t address = READ_CSR(mtval);
    instructions += retired - (uint32_t)instructions;
    pc = READ_CSR(mepc);
    if (pc == program.text_end) finish(0);
    if (pc == program.parked) instructions++, finish(x[A0]);

    if (cause == ILLEGAL) {
        run_xdist();
        if (pc == program.text_end) finish(0);
    } else if (cause < 0) {
        check_cycles();
        set_cycles(cycles());
    } else if (cause == FETCH_DENIED || cause == FETCH_FAULT) {
        fault(NO_INSTRUCTION);
    } else if (cause == MISALIGNED_FETCH) {
        fault(MISALIGNED, address, 4);
    } else {
        uint32_t word = *(const uint32_t *)pc;
        instructions++;
        make_room();
        if (cause == ENVIRONMENT_CALL && word != ECALL) fault(ILLEGAL, word);
        else if (cause == ENVIRONMENT_CALL) system_call();
        else if (cause == MISALIGNED_STORE || cause == STORE_DENIED || cause == STORE_FAULT)
            carry_out_store(word, address);
        else for_reading(address, 1 << (word >> 12 & 3), 1 << (word >> 12 & 3)), fault(ADDRESS, address);
        pc += 4;
    }
    WRITE_CSR(mepc, pc);
    return instructions;
}
