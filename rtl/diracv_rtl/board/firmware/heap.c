/* Cells of one size for all that registers refer to, and the bits of the sources. Both are collected by
 * marking. */
#include "xdist.h"

typedef union Cell {
    struct {
        Header header;
        union Cell *next;
    };
    Basis basis;
    Variable variable;
    Law law;
    Line line;
} Cell;

/* No instruction takes more cells than this, but for a block's results and the lines of its journal. */
enum { RESERVE = 32, PLENTY = 2 * RESERVE };
/* A tag is unlike small integers and addresses. It holds a serial number, and the index of its cell. */
enum { TAG_MARK = 0xD1, INDEX_BITS = 11 };

extern Cell cells[];
extern char cells_end[];

Sources sources_in_use;
static uint32_t makers[MAX_SOURCES] __attribute__((noinit));
static Cell *free_cells, *untouched;
static int cell_count, spare_cells;
static uint32_t tags_given;

void start_heap(void) {
    untouched = cells;
    spare_cells = cell_count =
        MIN((cells_end + program.lent - (char *)cells) / sizeof(Cell), 1u << INDEX_BITS);
}

void *allocate(int kind) {
    if (RARELY(!spare_cells)) fault(MEMORY, cell_count);
    Cell *cell = free_cells;
    if (cell) free_cells = cell->next;
    else cell = untouched++;
    spare_cells--;
    cell->header = (Header){kind, false};
    return cell;
}

Basis *new_basis(int count, Sources sources) {
    Basis *basis = allocate(CELL_BASIS);
    basis->count = count, basis->lightest = 0, basis->sources = sources;
    return basis;
}

Variable *new_variable(Basis *basis, int exponent, int order) {
    Variable *a = allocate(CELL_VARIABLE);
    a->basis = basis, a->exponent = exponent, a->order = order;
    a->continuous = a->count = false, a->law = NULL, a->tag = 0;
    return a;
}

uint32_t new_tag(const Variable *a) {
    return (uint32_t)TAG_MARK << 24 | (tags_given++ << INDEX_BITS & 0xFFFFFF) | ((const Cell *)a - cells);
}

Variable *tagged(uint32_t tag) {
    Cell *cell = cells + (tag & ((1 << INDEX_BITS) - 1));
    return cell < untouched && cell->header.kind == CELL_VARIABLE && cell->variable.tag == tag
               ? &cell->variable
               : NULL;
}

static void keep_law(Law *law) {
    if (!law || law->header.marked) return;
    law->header.marked = true;
    keep_law(law->parts[0]);
    keep_law(law->parts[1]);
}

void keep_basis(Basis *basis) { basis->header.marked = true; }

void keep(Value value) {
    if (!is_variable(value)) return;
    value.variable->header.marked = true;
    keep_basis(value.variable->basis);
    if (value.variable->law) keep_law(value.variable->law);
}

void keep_tags(const uint32_t *word, const uint32_t *end) {
    for (; word < end; word++)
        if (RARELY(*word >> 24 == TAG_MARK) && tagged(*word)) keep(held(tagged(*word)));
}

/* A search of the program's memory for tags is slow. Without it, every register that was stored is kept. */
static void collect(bool searching) {
    for (int number = 0; number < 32; number++) keep(registers[number]);
    keep_laws();
    keep_blocks(searching);
    if (searching) keep_stored();
    for (Cell *cell = cells; tags_given && !searching && cell < untouched; cell++)
        if (cell->header.kind == CELL_VARIABLE && cell->variable.tag) keep(held(&cell->variable));
    for (Cell *cell = cells; cell < untouched; cell++) {
        if (cell->header.marked) {
            cell->header.marked = false;
        } else if (cell->header.kind != CELL_FREE) {
            cell->header.kind = CELL_FREE, cell->next = free_cells;
            free_cells = cell, spare_cells++;
        }
    }
}

INLINE bool has(const Sources *sources, int bit) { return sources->words[bit / 32] >> bit % 32 & 1; }
INLINE void drop(Sources *sources, int bit) { sources->words[bit / 32] &= ~(1u << bit % 32); }

static int first_of(Sources sources) {
    for (int word = 0; word < SOURCE_WORDS; word++)
        if (sources.words[word])
            return 32 * word + bit_length(sources.words[word] & -sources.words[word]) - 1;
    return -1;
}

/* A source tells nothing if no basis has it, or if another one is in every basis that has it and is as old.
 */
static void free_sources(void) {
    Basis *bases[cell_count];
    int count = 0;
    for (Cell *cell = cells; cell < untouched; cell++)
        if (cell->header.kind == CELL_BASIS) bases[count++] = &cell->basis;
    for (int bit = MAX_SOURCES - 1; bit >= 0; bit--) {
        Sources companions = sources_in_use;
        bool held_by_any = false;
        for (int at = 0; at < count; at++)
            if (has(&bases[at]->sources, bit))
                companions = common(companions, bases[at]->sources), held_by_any = true;
        for (int level = 0; level < depth; level++)
            if (has(sources_at_block(level), bit)) companions = common(companions, *sources_at_block(level));
        drop(&companions, bit);
        if (!held_by_any || first_of(companions) >= 0) drop(&sources_in_use, bit);
    }
    for (int at = 0; at < count; at++) bases[at]->sources = common(bases[at]->sources, sources_in_use);
    for (int level = 0; level < depth; level++)
        *sources_at_block(level) = common(*sources_at_block(level), sources_in_use);
}

INLINE bool sources_are_used_up(void) {
    for (int word = SOURCE_WORDS - 1; word >= 0; word--)
        if (~sources_in_use.words[word]) return false;
    return true;
}

void make_room(void) {
    if (RARELY(spare_cells < RESERVE)) {
        collect(false);
        if (spare_cells < PLENTY && tags_given) collect(true);
    }
    if (RARELY(sources_are_used_up())) {
        collect(tags_given);
        free_sources();
    }
}

Sources new_source(void) {
    Sources unused, source = {0};
    for (int word = 0; word < SOURCE_WORDS; word++) unused.words[word] = ~sources_in_use.words[word];
    int bit = first_of(unused);
    if (bit < 0) fault(SOURCES);
    makers[bit] = pc;
    sources_in_use.words[bit / 32] |= source.words[bit / 32] = 1u << bit % 32;
    return source;
}

uint32_t shared_maker(const Basis *a, const Basis *b) {
    int bit = first_of(common(a->sources, b->sources));
    return bit < 0 || program.assume_independent ? 0 : makers[bit];
}
