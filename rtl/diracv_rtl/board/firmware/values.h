/* What a d register holds, and the cells of memory behind it. The emulator's machine/xdist has the same
 * terms. */
#pragma once

#include "numbers.h"

typedef struct Variable Variable;

/* A point has the finest exponent that its steps fit. The exponents from VARIABLE up mark what is no point.
 */
typedef struct {
    union {
        int32_t steps;
        Variable *variable;
        uint32_t maker; /* DEPENDENT: the instruction that made the shared source */
    };
    int32_t exponent;
} Value;

/* INFINITE has the steps 1 or -1. DEPENDENT is raised by the depth of the block that cannot read it. */
enum { VARIABLE = 0x10000, INFINITE, UNSET, DEPENDENT };

/* A bit for each source. Bits are used again once they tell nothing, so their number bounds no loop. */
enum { SOURCE_WORDS = MAX_SOURCES / 32 };
typedef struct {
    uint32_t words[SOURCE_WORDS];
} Sources;

enum { CELL_FREE, CELL_BASIS, CELL_VARIABLE, CELL_LAW, CELL_LINE };
typedef struct {
    uint8_t kind, marked;
} Header;

/* `lightest` is the least mass, or 0 until it is asked for. */
typedef struct {
    Header header;
    int count;
    uint32_t lightest;
    Sources sources;
    uint32_t masses[ATOMS];
} Basis;

/* The instruction that made a law, with its operands. `dmix` and `dtrunc` have laws among theirs. */
typedef struct Law {
    Header header;
    bool continuous;
    uint8_t operation, depth;
    Value parameters[3];
    struct Law *parts[2];
} Law;

enum { DESCENDING = -1, UNORDERED, ASCENDING };

/* Its exponent is the finest that `low` and `high` fit. A `count` has whole values, some of them merged.
   `tag` and `checksum` are those of its stored form, once it has been stored. */
struct Variable {
    Header header;
    int8_t order;
    bool continuous : 1, count : 1;
    Basis *basis;
    Law *law;
    int exponent;
    int32_t low, high;
    uint32_t tag, checksum;
    int32_t steps[ATOMS];
};

/* A piece of the program's memory, as a block found it. */
enum { LINE_BYTES = 256 };
typedef struct Line {
    Header header;
    uint8_t depth_before;
    struct Line *next;
    uint32_t *address;
    uint32_t words[LINE_BYTES / 4];
} Line;

/* The atoms of a point or a variable. */
typedef struct {
    int count, exponent;
    const int32_t *steps;
    const uint32_t *masses;
} Atoms;

extern Value registers[32];

INLINE bool is_variable(Value value) { return value.exponent == VARIABLE; }
INLINE bool is_continuous(Value value) { return is_variable(value) && value.variable->continuous; }
INLINE Value held(Variable *variable) { return (Value){.variable = variable, .exponent = VARIABLE}; }
INLINE uint32_t largest_of(const Variable *a) { return MAX(magnitude(a->low), magnitude(a->high)); }
INLINE bool are_few(int distinct, int slots) { return 16 * distinct <= slots; }

INLINE Sources joined(Sources a, Sources b) {
    for (int word = 0; word < SOURCE_WORDS; word++) a.words[word] |= b.words[word];
    return a;
}

INLINE Sources common(Sources a, Sources b) {
    for (int word = 0; word < SOURCE_WORDS; word++) a.words[word] &= b.words[word];
    return a;
}

/* values.c */
Value point(int64_t steps, int exponent);
Value point_of_double(double number);
/* The point that is this operand of the running instruction, counted from 0. */
double number_of(Value value, int operand);
double slot_of(Value value, int slot);
Atoms atoms_of(const Value *value);
/* The same atoms in ascending order, of signed or of unsigned steps. They last until the next call but one.
 */
Atoms sorted(const Value *value, bool as_unsigned);
Atoms merged(const Value *value);
/* Finds `low` and `high`, and the order unless it is known. */
void survey(Variable *a);
void normalise(Variable *a);
/* A surveyed variable, or the point that all its slots hold. */
Value settled(Variable *a);
bool is_whole(Value value);
Value rounded(Value value);
/* Marks a new result of whole operands as a count. */
Value counted(Value result);

/* heap.c */
extern Sources sources_in_use;
void start_heap(void);
/* Between instructions: frees what nothing refers to, if the next instruction might run short. */
void make_room(void);
void *allocate(int kind);
Basis *new_basis(int count, Sources sources);
Variable *new_variable(Basis *basis, int exponent, int order);
void keep(Value value);
void keep_basis(Basis *basis);
void keep_tags(const uint32_t *words, const uint32_t *end);
uint32_t new_tag(const Variable *a);
Variable *tagged(uint32_t tag);
Sources new_source(void);
/* The instruction that made a source of both, or 0 if they have none in common. */
uint32_t shared_maker(const Basis *a, const Basis *b);
