/* `dgiven` … `dend`: a loop over the atoms of one register, and the mixture of its rounds. */
#include "xdist.h"

/* `x`, `d`, `sources` and the `journal` hold what the block found. Its results are the columns from `first`
 * on. */
typedef struct {
    uint32_t x[32];
    Value d[32];
    Sources sources;
    Line *journal;
    Basis *basis;
    uint32_t address, aligned, written_before, kept;
    int round, rounds, first;
    bool continuous, weighed;
    double factors[ATOMS];
} Block;

/* A result of a block: the register that gets it, and what each round has given. */
typedef struct {
    int number;
    Value results[ATOMS];
} Column;

int depth;
/* The registers that the innermost round has changed. */
uint32_t written;
static Block blocks[MAX_DEPTH] __attribute__((noinit));
static Column columns[MAX_RESULTS] __attribute__((noinit));
static int columns_used;
/* For each line of the program's RAM, the depth of the innermost block that has a copy of it. */
static uint8_t copied_at[PROGRAM_BYTES / LINE_BYTES];

uint32_t block_address(int level) { return blocks[level].address; }
Sources *sources_at_block(int level) { return &blocks[level].sources; }

static Block *innermost(void) {
    if (!depth) fault(NO_BLOCK);
    return &blocks[depth - 1];
}

static uint8_t *copy_mark(uint32_t address) {
    uint32_t in_ram = address + (program.zones[address >> ZONE_BITS] << PAGE_BITS) - FIRMWARE_BYTES;
    return &copied_at[in_ram % PROGRAM_BYTES / LINE_BYTES];
}

void journal(uint32_t address, uint32_t size) {
    Block *block = innermost();
    for (uint32_t start = address & -LINE_BYTES; start < address + size; start += LINE_BYTES) {
        uint8_t *mark = copy_mark(start);
        if (*mark == depth) continue;
        Line *line = allocate(CELL_LINE);
        line->address = (uint32_t *)start, line->depth_before = *mark, line->next = block->journal;
        copy_words(line->words, line->address, LINE_BYTES / 4);
        block->journal = line, *mark = depth;
    }
}

static Value seen_in(const Block *block, Value value) {
    if (!is_variable(value) || !block->basis) return value;
    const Variable *a = value.variable;
    if (a->basis == block->basis) {
        int exponent = a->count ? MAX(a->exponent, 0) : a->exponent;
        return point(a->count ? shifted(a->steps[block->round], exponent - a->exponent)
                              : a->steps[block->round],
                     exponent);
    }
    uint32_t maker = shared_maker(a->basis, block->basis);
    return maker ? (Value){.maker = maker, .exponent = DEPENDENT + (block - blocks)} : value;
}

Value seen_in_blocks(Value value) {
    for (int level = 0; level < depth; level++) value = seen_in(&blocks[level], value);
    return readable(value, -1);
}

static void restore_scalars(const Block *block) {
    copy_words(x, block->x, 32);
    for (const Line *line = block->journal; line; line = line->next)
        copy_words(line->address, line->words, LINE_BYTES / 4);
}

static void begin_round(Block *block, uint32_t changed) {
    for (int number = 0; changed; number++, changed >>= 1)
        if (changed & 1) registers[number] = seen_in(block, block->d[number]);
    written = block->kept = 0;
    block->factors[block->round] = 1;
    pc = block->address;
}

void begin_block(Value given) {
    if (depth == MAX_DEPTH) fault(DEPTH);
    Block *block = &blocks[depth++];
    block->basis = is_variable(given) ? given.variable->basis : NULL;
    block->rounds = block->basis ? block->basis->count : 1;
    block->address = pc, block->sources = sources_in_use, block->written_before = written,
    block->first = columns_used;
    block->journal = NULL, block->round = block->aligned = 0, block->weighed = false;
    block->continuous = depth > 1 && block[-1].continuous;
    copy_words(block->x, x, 32);
    uint32_t variables = 0;
    for (int number = 0; number < 32; number++) {
        Value value = block->d[number] = registers[number];
        if (!is_variable(value)) continue;
        variables |= 1u << number;
        if (value.variable->basis == block->basis)
            block->aligned |= 1u << number, block->continuous |= value.variable->continuous;
    }
    if (depth == 1) allow_stores(false);
    begin_round(block, variables);
}

void keep_result(int number, Value result) {
    Block *block = innermost();
    atoms_of(&result);
    Column *column = columns + block->first;
    while (column < columns + columns_used && column->number != number) column++;
    if (column == columns + columns_used) {
        if (block->round) fault(UNLIKE_RESULTS);
        if (columns_used++ == MAX_RESULTS) fault(RESULTS);
        column->number = number;
    }
    column->results[block->round] = result;
    block->kept |= 1u << (column - columns);
}

void weigh_round(Value weight) {
    Block *block = innermost();
    double factor = block->factors[block->round] *= number_of(weight, 0);
    if (!is_finite(factor) || factor < 0) fault(WEIGHT, factor);
    block->weighed |= factor != 1;
}

/* The basis of the rounds that keep some weight. Their results move to the front of each column. */
static Basis *reweighed(Block *block) {
    Basis *basis = new_basis(0, block->basis ? block->basis->sources : (Sources){0});
    double heaviest = 0, total = 0, running = 0;
    for (int round = 0; round < block->rounds; round++) heaviest = MAX(heaviest, block->factors[round]);
    if (heaviest == 0) fault(NO_WEIGHT);
    for (int round = 0; round < block->rounds; round++)
        total += block->factors[round] =
            block->factors[round] / heaviest * (block->basis ? block->basis->masses[round] : ONE);
    for (uint32_t round = 0, before = 0; round < (uint32_t)block->rounds; round++) {
        uint32_t after = rint((running += block->factors[round]) / total * ONE);
        if (after == before) continue;
        for (Column *column = columns + block->first; column < columns + columns_used; column++)
            column->results[basis->count] = column->results[round];
        basis->masses[basis->count++] = after - before, before = after;
    }
    return basis;
}

static Value aligned_points;

static void list_points(Visit *visit) {
    for (int slot = 0; slot < aligned_points.variable->basis->count; slot++)
        visit(slot_of(aligned_points, slot), 1);
}

static Value combined(const Block *block, Basis *basis, const Value *results) {
    if (!basis || basis->count == 1) return results[0];
    int exponent = FINEST;
    for (int round = 0; round < basis->count; round++) exponent = MAX(exponent, results[round].exponent);
    if (exponent != VARIABLE) {
        Variable *a = new_variable(basis, exponent, UNORDERED);
        for (int round = 0; round < basis->count; round++)
            a->steps[round] = shifted(results[round].steps, exponent - results[round].exponent);
        survey(a);
        aligned_points = held(a);
        a->continuous = block->continuous && has_more_values(list_points, MAX(3, basis->count / 4));
        return settled(a);
    }
    uint64_t weights[ATOMS];
    for (int round = 0; round < basis->count; round++) weights[round] = (uint64_t)basis->masses[round] << 31;
    return mixture(results, weights, basis->count, basis->sources,
                   block->continuous ? MAX(3, block->rounds / 4) : INT32_MAX);
}

static void close_block(Block *block) {
    Basis *basis = block->weighed ? reweighed(block) : block->basis;
    for (const Line *line = block->journal; line; line = line->next)
        *copy_mark((uint32_t)line->address) = line->depth_before;
    copy_words((uint32_t *)registers, (const uint32_t *)block->d, sizeof registers / 4);
    written = block->written_before;
    for (const Column *column = columns + block->first; column < columns + columns_used; column++)
        registers[column->number] = combined(block, basis, column->results), written |= 1u << column->number;
    columns_used = block->first;
    if (!--depth) allow_stores(true);
}

void end_round(int number, Value result) {
    Block *block = innermost();
    keep_result(number, result);
    if (block->kept != (1u << columns_used) - (1u << block->first)) fault(UNLIKE_RESULTS);
    restore_scalars(block);
    /* The sources that a round makes are gone with it, unless it is the only one. */
    if (block->rounds > 1) {
        sources_in_use = block->sources;
        for (const Column *column = columns + block->first; column < columns + columns_used; column++) {
            Value kept = column->results[block->round];
            if (is_variable(kept))
                kept.variable->basis->sources = common(kept.variable->basis->sources, block->sources);
        }
    }
    if (block->round + 1 == block->rounds) return close_block(block);
    block->round++;
    begin_round(block, written | block->aligned);
}

void keep_blocks(bool with_tags) {
    for (Block *block = blocks; block < blocks + depth; block++) {
        if (block->basis) keep_basis(block->basis);
        for (int number = 0; number < 32; number++) keep(block->d[number]);
        if (with_tags) keep_tags(block->x, block->x + 32);
        for (Line *line = block->journal; line; line = line->next) {
            line->header.marked = true;
            if (with_tags) keep_tags(line->words, line->words + LINE_BYTES / 4);
        }
        for (int column = block->first; column < (block + 1 < blocks + depth ? block[1].first : columns_used);
             column++)
            for (int round = 0; round < block->round + (int)(block->kept >> column & 1); round++)
                keep(columns[column].results[round]);
    }
}
