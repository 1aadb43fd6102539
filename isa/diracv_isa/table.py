"""Every instruction, one row each.

The assembler, decoder, disassembler, dispatch, random programs and reference page all derive from this table.
Xdist takes three of RISC-V's custom opcodes and leaves custom-3 free.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from diracv_isa import operands as fields
from diracv_isa.operands import RD, RS1, RS2, RS3, Kind, Operand

__all__ = ["BY_MNEMONIC", "INSTRUCTIONS", "X_NAMES", "Kind", "Operand", "Spec"]

X_NAMES = (
    *("zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1"),
    *(f"a{n}" for n in range(8)),
    *(f"s{n}" for n in range(2, 12)),
    *(f"t{n}" for n in range(3, 7)),
)

LOAD, MISC_MEM, OP_IMM, AUIPC, STORE, OP, LUI = 0x03, 0x0F, 0x13, 0x17, 0x23, 0x33, 0x37
BRANCH, JALR, JAL, SYSTEM = 0x63, 0x67, 0x6F, 0x73
CUSTOM_0, CUSTOM_1, CUSTOM_2 = 0x0B, 0x2B, 0x5B


@dataclass(frozen=True, eq=False)
class Spec:
    """An instruction. Every bit that no operand takes must equal that of `match`."""

    mnemonic: str
    operands: tuple[Operand, ...]
    match: int
    summary: str
    group: str

    @cached_property
    def mask(self) -> int:
        return 0xFFFF_FFFF - sum(operand.field.mask for operand in self.operands)

    @property
    def syntax(self) -> str:
        return self.spell(operand.name for operand in self.operands)

    def spell(self, operands: Iterable[str]) -> str:
        """The instruction as assembly, given the text of each operand."""
        written: list[str] = []
        previous = None
        for operand, text in zip(self.operands, operands, strict=True):
            written.append(f"{written.pop()}({text})" if previous is Kind.OFFSET else text)
            previous = operand.kind
        return f"{self.mnemonic} {', '.join(written)}".rstrip()


Operands = tuple[Operand, ...]


def _group(name: str, *rows: tuple[str, Operands, int, str]) -> tuple[Spec, ...]:
    return tuple(Spec(*row, group=name) for row in rows)


def _code(opcode: int, funct3: int = 0, funct7: int = 0) -> int:
    """The fixed bits of an instruction. With four registers, `funct7` has only its two low bits."""
    return opcode | funct3 << 12 | funct7 << 25


def _counter(number: int) -> int:
    """`csrrs rd, number, zero`."""
    return _code(SYSTEM, 2) | number << 20


def _d(sources: str = "") -> Operands:
    """A d destination, and d sources with these names."""
    names = zip(sources.split(), (RS1, RS2, RS3), strict=False)
    return (Operand("d", Kind.DDEST, RD), *(Operand(name, Kind.DSRC, field) for name, field in names))


_RD = Operand("rd", Kind.XDEST, RD)
_RS1 = Operand("rs1", Kind.XSRC, RS1)
_RS2 = Operand("rs2", Kind.XSRC, RS2)
_D, _A = _d("a")
_LOAD_ADDRESS = (Operand("offset", Kind.OFFSET, fields.I_IMMEDIATE), _RS1)
_STORE_ADDRESS = (Operand("offset", Kind.OFFSET, fields.S_IMMEDIATE), _RS1)

_R = (_RD, _RS1, _RS2)
_I = (_RD, _RS1, Operand("imm", Kind.IMMEDIATE, fields.I_IMMEDIATE))
_SHIFT = (_RD, _RS1, Operand("shamt", Kind.IMMEDIATE, RS2))
_U = (_RD, Operand("upper", Kind.IMMEDIATE, fields.U_IMMEDIATE))
_LOAD = (_RD, *_LOAD_ADDRESS)
_STORE = (_RS2, *_STORE_ADDRESS)
_B = (_RS1, _RS2, Operand("target", Kind.TARGET, fields.B_IMMEDIATE))
_J = (_RD, Operand("target", Kind.TARGET, fields.J_IMMEDIATE))
_FENCE = (
    Operand("pred", Kind.ORDERING, fields.PREDECESSORS),
    Operand("succ", Kind.ORDERING, fields.SUCCESSORS),
)
_NUMBER = Operand("number", Kind.NUMBER, fields.NO_BITS)
_NAME = Operand("name", Kind.NAME, fields.NAME_LENGTH)
_INDEX = Operand("i", Kind.DSRC, RS3)
_STORED = Operand("a", Kind.DSRC, RS2)

INSTRUCTIONS: tuple[Spec, ...] = (
    *_group(
        "laws",
        ("dnormal", _d("mean sd"), _code(CUSTOM_0, 0, 0), "normal law"),
        ("duniform", _d("lo hi"), _code(CUSTOM_0, 0, 1), "uniform law on [lo, hi]"),
        ("dexponential", _d("scale"), _code(CUSTOM_0, 0, 2), "exponential law with mean scale"),
        ("dlognormal", _d("mu sigma"), _code(CUSTOM_0, 0, 3), "exp of a normal law with mean mu, sd sigma"),
        ("dpareto", _d("alpha xm"), _code(CUSTOM_0, 0, 4), "Pareto law from xm up; needs alpha > 1"),
        ("dgamma", _d("shape scale"), _code(CUSTOM_0, 0, 5), "gamma law"),
        ("dbeta", _d("a b"), _code(CUSTOM_0, 0, 6), "beta law on [0, 1]"),
        ("dweibull", _d("shape scale"), _code(CUSTOM_0, 0, 7), "Weibull law"),
        ("dgumbel", _d("loc scale"), _code(CUSTOM_0, 0, 8), "Gumbel law of maxima"),
        ("dlaplace", _d("loc scale"), _code(CUSTOM_0, 0, 9), "Laplace law"),
        ("dlogistic", _d("loc scale"), _code(CUSTOM_0, 0, 10), "logistic law"),
        ("dstudent", _d("dof loc scale"), _code(CUSTOM_1, 0, 0), "Student's t law; needs dof > 1"),
        ("dtriangular", _d("lo mode hi"), _code(CUSTOM_1, 0, 1), "triangular law on [lo, hi]"),
        ("darcsine", _d("lo hi"), _code(CUSTOM_0, 0, 11), "arcsine (U-shaped) law on [lo, hi]"),
        ("dbernoulli", _d("p"), _code(CUSTOM_0, 0, 12), "1 with probability p, else 0"),
        ("dlogtail", _d(), _code(CUSTOM_0, 0, 13), "the paper's heavy-tailed law: a mean, but no variance"),
        ("dpoisson", _d("rate"), _code(CUSTOM_0, 0, 14), "Poisson's law of counts with mean rate"),
        ("dbinomial", _d("n p"), _code(CUSTOM_0, 0, 15), "the successes in n trials of probability p"),
    ),
    *_group(
        "data",
        ("dli", (_D, _NUMBER), _code(CUSTOM_2, 2), "the point number"),
        ("dmv", _d("a"), _code(CUSTOM_0, 1, 0), "a itself: the same random variable"),
        ("dld", (_D, *_LOAD_ADDRESS), _code(CUSTOM_2, 0), "load a stored register"),
        ("dsd", (_STORED, *_STORE_ADDRESS), _code(CUSTOM_2, 1), "store a register"),
        ("dsamples", (_D, _RS1, _RS2), _code(CUSTOM_0, 1, 1), "compress rs2 binary64 samples at rs1"),
        ("datoms", (_D, _RS1, _RS2), _code(CUSTOM_0, 1, 2), "compress rs2 (value, weight) pairs at rs1"),
        ("dcvt.d.w", (_D, _RS1), _code(CUSTOM_0, 1, 3), "the signed integer rs1 as a point"),
        ("dcvt.w.d", (_RD, _A), _code(CUSTOM_0, 1, 4), "the point a as an integer: nearest, ties to even"),
        ("dindex", (_D, _RS1, _RS2, _INDEX), _code(CUSTOM_1, 1, 0), "entry i of rs2 binary64 values at rs1"),
    ),
    *_group(
        "binary",
        ("dadd", _d("a b"), _code(CUSTOM_0, 2, 0), "a + b"),
        ("dsub", _d("a b"), _code(CUSTOM_0, 2, 1), "a − b"),
        ("dmul", _d("a b"), _code(CUSTOM_0, 2, 2), "a · b"),
        ("ddiv", _d("a b"), _code(CUSTOM_0, 2, 3), "a / b"),
        ("dmin", _d("a b"), _code(CUSTOM_0, 2, 4), "the smaller of a and b"),
        ("dmax", _d("a b"), _code(CUSTOM_0, 2, 5), "the larger of a and b"),
        ("dpow", _d("a b"), _code(CUSTOM_0, 2, 6), "a to the power b"),
        ("datan2", _d("a b"), _code(CUSTOM_0, 2, 7), "the angle of the point with y = a and x = b"),
        ("dlt", _d("a b"), _code(CUSTOM_0, 2, 8), "1 where a < b, else 0"),
        ("dle", _d("a b"), _code(CUSTOM_0, 2, 9), "1 where a ≤ b, else 0"),
        ("dmod", _d("a b"), _code(CUSTOM_0, 2, 10), "the remainder of a / b, with the sign of b"),
    ),
    *_group(
        "ternary",
        ("dfma", _d("a b c"), _code(CUSTOM_1, 2, 0), "a · b + c"),
        ("dsel", _d("c a b"), _code(CUSTOM_1, 2, 1), "a where c ≠ 0, else b"),
    ),
    *_group(
        "unary",
        ("dneg", _d("a"), _code(CUSTOM_0, 3, 0), "−a"),
        ("dabs", _d("a"), _code(CUSTOM_0, 3, 1), "absolute value"),
        ("dsign", _d("a"), _code(CUSTOM_0, 3, 2), "−1, 0 or 1"),
        ("dsqrt", _d("a"), _code(CUSTOM_0, 3, 3), "square root"),
        ("dexp", _d("a"), _code(CUSTOM_0, 3, 4), "exponential"),
        ("dlog", _d("a"), _code(CUSTOM_0, 3, 5), "natural logarithm"),
        ("dsin", _d("a"), _code(CUSTOM_0, 3, 6), "sine, of radians"),
        ("dcos", _d("a"), _code(CUSTOM_0, 3, 7), "cosine, of radians"),
        ("dtan", _d("a"), _code(CUSTOM_0, 3, 8), "tangent, of radians"),
        ("datan", _d("a"), _code(CUSTOM_0, 3, 9), "arc tangent, in radians"),
        ("dtanh", _d("a"), _code(CUSTOM_0, 3, 10), "hyperbolic tangent"),
        ("dsinh", _d("a"), _code(CUSTOM_0, 3, 11), "hyperbolic sine"),
        ("dasin", _d("a"), _code(CUSTOM_0, 3, 12), "arc sine, in radians"),
        ("dacos", _d("a"), _code(CUSTOM_0, 3, 13), "arc cosine, in radians"),
        ("dasinh", _d("a"), _code(CUSTOM_0, 3, 14), "inverse hyperbolic sine"),
        ("dacosh", _d("a"), _code(CUSTOM_0, 3, 15), "inverse hyperbolic cosine"),
        ("dlog10", _d("a"), _code(CUSTOM_0, 3, 16), "logarithm to base 10"),
        ("dlog2", _d("a"), _code(CUSTOM_0, 3, 17), "logarithm to base 2"),
        ("dlog1p", _d("a"), _code(CUSTOM_0, 3, 18), "log(1 + a), accurate near 0"),
        ("dexpm1", _d("a"), _code(CUSTOM_0, 3, 19), "exp(a) − 1, accurate near 0"),
        ("derf", _d("a"), _code(CUSTOM_0, 3, 20), "error function"),
        ("derfc", _d("a"), _code(CUSTOM_0, 3, 21), "1 − erf(a), accurate in the tail"),
        ("dfloor", _d("a"), _code(CUSTOM_0, 3, 22), "the whole number at or below a"),
        ("dround", _d("a"), _code(CUSTOM_0, 3, 23), "the nearest whole number, ties to even"),
    ),
    *_group(
        "variables",
        ("diid", _d("a"), _code(CUSTOM_0, 4, 0), "an independent copy of a"),
        ("dmix", _d("a b p"), _code(CUSTOM_1, 4, 0), "a with probability p, else b"),
        ("dtrunc", _d("a lo hi"), _code(CUSTOM_1, 4, 1), "the law of a, cut to [lo, hi]"),
        ("dscore", _d("a z"), _code(CUSTOM_0, 4, 1), "the quantile of a's law at the normal score z"),
    ),
    *_group(
        "conditioning",
        ("dgiven", (_A,), _code(CUSTOM_0, 5, 0), "start a block that runs once for each atom of a"),
        ("dend", _d("r"), _code(CUSTOM_0, 5, 1), "end the block: r, mixed over the rounds"),
        ("djoint", (), _code(CUSTOM_0, 5, 2), "start a block in whose rounds each law gives one point"),
        ("dkeep", _d("r"), _code(CUSTOM_0, 5, 3), "a further result of the block: `dend` writes it to d"),
        (
            "dweigh",
            (Operand("w", Kind.DSRC, RS1),),
            _code(CUSTOM_0, 5, 4),
            "weigh the round by w",
        ),
    ),
    *_group(
        "queries",
        ("dmean", _d("a"), _code(CUSTOM_0, 6, 0), "mean"),
        ("dvar", _d("a"), _code(CUSTOM_0, 6, 1), "variance"),
        ("dstd", _d("a"), _code(CUSTOM_0, 6, 2), "standard deviation"),
        ("dmoment", _d("a k"), _code(CUSTOM_0, 6, 3), "raw moment: the mean of a to the power k"),
        ("dquantile", _d("a p"), _code(CUSTOM_0, 6, 4), "quantile at probability p"),
        ("dcdf", _d("a t"), _code(CUSTOM_0, 6, 5), "probability that a ≤ t"),
        ("dw1", _d("a b"), _code(CUSTOM_0, 6, 6), "Wasserstein-1 distance between the laws of a and b"),
        ("dlo", _d("a"), _code(CUSTOM_0, 6, 7), "the lowest atom's value"),
        ("dhi", _d("a"), _code(CUSTOM_0, 6, 8), "the highest atom's value"),
        ("dcount", _d("a"), _code(CUSTOM_0, 6, 9), "the number of atoms"),
    ),
    *_group("output", ("dout", (_NAME, _A), _code(CUSTOM_2, 3), "report a as a result with this name")),
    *_group(
        "integer",
        ("lui", _U, _code(LUI), "upper << 12"),
        ("auipc", _U, _code(AUIPC), "pc + (upper << 12)"),
        ("addi", _I, _code(OP_IMM, 0), "rs1 + imm"),
        ("slti", _I, _code(OP_IMM, 2), "1 if rs1 < imm, signed"),
        ("sltiu", _I, _code(OP_IMM, 3), "1 if rs1 < imm, unsigned"),
        ("xori", _I, _code(OP_IMM, 4), "rs1 xor imm"),
        ("ori", _I, _code(OP_IMM, 6), "rs1 or imm"),
        ("andi", _I, _code(OP_IMM, 7), "rs1 and imm"),
        ("slli", _SHIFT, _code(OP_IMM, 1), "shift left"),
        ("srli", _SHIFT, _code(OP_IMM, 5), "shift right, logical"),
        ("srai", _SHIFT, _code(OP_IMM, 5, 32), "shift right, arithmetic"),
        ("add", _R, _code(OP, 0), "rs1 + rs2"),
        ("sub", _R, _code(OP, 0, 32), "rs1 − rs2"),
        ("sll", _R, _code(OP, 1), "shift left by the low five bits of rs2"),
        ("slt", _R, _code(OP, 2), "1 if rs1 < rs2, signed"),
        ("sltu", _R, _code(OP, 3), "1 if rs1 < rs2, unsigned"),
        ("xor", _R, _code(OP, 4), "rs1 xor rs2"),
        ("srl", _R, _code(OP, 5), "shift right, logical"),
        ("sra", _R, _code(OP, 5, 32), "shift right, arithmetic"),
        ("or", _R, _code(OP, 6), "rs1 or rs2"),
        ("and", _R, _code(OP, 7), "rs1 and rs2"),
    ),
    *_group(
        "multiply",
        ("mul", _R, _code(OP, 0, 1), "low word of the product"),
        ("mulh", _R, _code(OP, 1, 1), "high word, signed × signed"),
        ("mulhsu", _R, _code(OP, 2, 1), "high word, signed × unsigned"),
        ("mulhu", _R, _code(OP, 3, 1), "high word, unsigned × unsigned"),
        ("div", _R, _code(OP, 4, 1), "signed quotient, towards zero; −1 for a zero divisor"),
        ("divu", _R, _code(OP, 5, 1), "unsigned quotient; all ones for a zero divisor"),
        ("rem", _R, _code(OP, 6, 1), "signed remainder; rs1 for a zero divisor"),
        ("remu", _R, _code(OP, 7, 1), "unsigned remainder; rs1 for a zero divisor"),
    ),
    *_group(
        "loads",
        ("lb", _LOAD, _code(LOAD, 0), "byte, sign-extended"),
        ("lh", _LOAD, _code(LOAD, 1), "half word, sign-extended"),
        ("lw", _LOAD, _code(LOAD, 2), "word"),
        ("lbu", _LOAD, _code(LOAD, 4), "byte, zero-extended"),
        ("lhu", _LOAD, _code(LOAD, 5), "half word, zero-extended"),
    ),
    *_group(
        "stores",
        ("sb", _STORE, _code(STORE, 0), "byte"),
        ("sh", _STORE, _code(STORE, 1), "half word"),
        ("sw", _STORE, _code(STORE, 2), "word"),
    ),
    *_group(
        "branches",
        ("beq", _B, _code(BRANCH, 0), "branch if rs1 = rs2"),
        ("bne", _B, _code(BRANCH, 1), "branch if rs1 ≠ rs2"),
        ("blt", _B, _code(BRANCH, 4), "branch if rs1 < rs2, signed"),
        ("bge", _B, _code(BRANCH, 5), "branch if rs1 ≥ rs2, signed"),
        ("bltu", _B, _code(BRANCH, 6), "branch if rs1 < rs2, unsigned"),
        ("bgeu", _B, _code(BRANCH, 7), "branch if rs1 ≥ rs2, unsigned"),
    ),
    *_group(
        "jumps",
        ("jal", _J, _code(JAL), "jump, with the return address in rd"),
        ("jalr", _LOAD, _code(JALR), "jump to rs1 + offset, with the return address in rd"),
    ),
    *_group(
        "system",
        ("fence", _FENCE, _code(MISC_MEM), "no effect: there is one hart"),
        ("fence.tso", (), _code(MISC_MEM) | 0x833 << 20, "no effect: there is one hart"),
        ("ecall", (), _code(SYSTEM), "with a7 = 93, exit with the status in a0"),
        ("ebreak", (), _code(SYSTEM) | 1 << 20, "trap"),
    ),
    *_group(
        "counters",
        ("rdcycle", (_RD,), _counter(0xC00), "cycles so far, low word"),
        ("rdcycleh", (_RD,), _counter(0xC80), "cycles so far, high word"),
        ("rdinstret", (_RD,), _counter(0xC02), "instructions so far, low word"),
        ("rdinstreth", (_RD,), _counter(0xC82), "instructions so far, high word"),
    ),
)


def usual_form(word: int) -> int:
    """The word of the table that does the same as this one, which may be spelt in another way."""
    opcode, funct3 = word & 0x7F, word >> 12 & 7
    if opcode == MISC_MEM and not funct3 and word != BY_MNEMONIC["fence.tso"].match:
        # The specification reserves a fence's other fields, and has them ignored.
        return word & ~BY_MNEMONIC["fence"].mask | MISC_MEM
    if opcode == SYSTEM and funct3 & 2:
        # Setting or clearing no bits, from a register or an immediate, only reads.
        return word & ~(5 << 12)
    return word


def index_by_opcode(specs: Iterable[Spec]) -> dict[int, list[Spec]]:
    """Sort instructions by their major opcode, refusing any two that share a word or a mnemonic."""
    index: dict[int, list[Spec]] = {}
    mnemonics = set()
    for spec in specs:
        if spec.match & ~spec.mask:
            raise ValueError(f"the fixed bits of {spec.mnemonic} overlap its operands")
        if spec.mnemonic in mnemonics:
            raise ValueError(f"two instructions are named {spec.mnemonic}")
        mnemonics.add(spec.mnemonic)
        neighbours = index.setdefault(spec.match & 0x7F, [])
        for other in neighbours:
            if not (spec.match ^ other.match) & spec.mask & other.mask:
                raise ValueError(f"the encodings of {other.mnemonic} and {spec.mnemonic} overlap")
        neighbours.append(spec)
    return index


BY_OPCODE = index_by_opcode(INSTRUCTIONS)
BY_MNEMONIC = {spec.mnemonic: spec for spec in INSTRUCTIONS}
