/* The meanings of Xdist's instructions, by the file that holds them. */
#pragma once

#include "machine.h"
#include "values.h"

/* functions.c: any operation, in binary64. A Domain gathers the slots that have no finite result. */
typedef struct {
    uint64_t mass;
    double a, b;
} Domain;
double apply(int operation, double a, double b);
double apply_within(Domain *domain, int operation, double a, double b, uint64_t mass);
void check_domain(const Domain *domain, int operation);
Value on_points(int operation, Value a, Value b);
Value in_binary64(int operation, Basis *basis, Value a, Value b);
Value from_binary64(Basis *basis, const double *numbers);

/* slots.c: the common operations on integers, and the others through `in_binary64`. */
Value slot_by_slot(int operation, Basis *basis, Value a, Value b);
Value select_slots(const Variable *condition, Value a, Value b);
/* offset + scale * z, for each z of a table that counts in steps of 2^exponent. */
Value scaled_table(Basis *basis, const int64_t *table, int exponent, Value offset, double scale);

/* units.c: the two units. A Listing calls `visit` for each atom, and does the same at every call. */
typedef void Visit(double value, uint64_t mass);
typedef void Listing(Visit *visit);
enum { ROW_ADD, ROW_SUB, ROW_MUL, ROW_MIN, ROW_MAX, ROW_DIV, ROW_FMA };
Variable *row_alu(int operation, Value x, Value y, Value offsets);
/* `largest` is the largest magnitude. If it is a wrong guess, that costs a second pass. */
Variable *compress(Listing *listing, int count, double largest);
/* The mixture of registers, whose weights sum to ONE. NULL if their masses are too fine for this quick way.
 */
Variable *compress_parts(const Value *parts, const uint32_t *weights, int count);

/* variables.c */
/* Compressed atoms as a register. `entered` is the number of atoms that went in. */
Value as_register(Variable *result, Sources sources, bool continuous, int entered);
/* Registers with their probabilities, of FINE_ONE. It is continuous if it has more than `few` distinct
 * values. */
Value mixture(const Value *parts, const uint64_t *weights, int count, Sources sources, int few);
bool has_more_values(Listing *listing, int few);
Value copy_of(const Variable *a, Sources sources);
Value mix(Value a, Value b, Value p);
Value truncated(Value a, Value lo, Value hi);
Value from_data(uint32_t address, uint32_t count, bool weighted);
double probability_of(Value value, int operand);

/* alu.c */
Value unary(int operation, Value a);
Value binary(int operation, Value a, Value b);
Value multiply_add(Value a, Value b, Value c);
Value selected(Value condition, Value a, Value b);
Value entry_of(uint32_t address, uint32_t count, Value index);

/* laws.c, tails.c */
Value named_law(int operation, const Value parameters[3]);
/* A mixture or a truncation of the laws of `a` and, for a mixture, `b`. */
Value law_of_laws(int operation, Law *a, Law *b, Value first, Value second, Sources sources);
void keep_laws(void);
/* The mass on either side of a point, and its first moment. Both count from a `centre`. */
typedef struct {
    double mass, moment;
} Part;
typedef struct {
    Part below, above;
} Sides;
typedef struct {
    double offset, scale;
} Placement;
Placement placement_of(const Law *law);
Sides sides_of(const Law *law, double centre, double x);
Part between(Sides low, Sides high);
/* The mass that a truncation keeps. */
double kept_mass(const Law *law);

/* special.c: the smaller tail of a gamma or beta law at x. `kernel` is x f(x), or x (1 - x) f(x). */
typedef struct {
    double mass, kernel;
    bool upper;
} Tail;
Tail gamma_tail(double shape, double x);
Tail beta_tail(double a, double b, double x, double rest);
double exponential_integral(double x);

/* blocks.c. `begin_block` and `end_round` leave `pc` on the next instruction. */
extern int depth;
extern uint32_t written;
void begin_block(Value given);
void keep_result(int number, Value result);
void weigh_round(Value weight);
void end_round(int number, Value result);
Value seen_in_blocks(Value value);
uint32_t block_address(int level);
void keep_blocks(bool with_tags);
Sources *sources_at_block(int level);
void journal(uint32_t address, uint32_t size);

/* storage.c */
void store_register(Value a, uint32_t address);
Value load_register(uint32_t address);
void keep_stored(void);

/* queries.c, knots.c */
Value query(int operation, Value a, Value b);
double variance_in_steps(Atoms atoms);
double quantile_of(Value a, double level);
double cdf_of(Value a, double limit);

/* trap.c */
Value readable(Value value, int number);
