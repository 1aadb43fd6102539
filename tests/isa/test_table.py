"""The table, the encodings that stored programs rely on, and the page made from them."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from diracv_isa.assembler import assemble
from diracv_isa.assembler.pseudo import PSEUDOS
from diracv_isa.encoding import decode, encode
from diracv_isa.errors import InputError
from diracv_isa.reference import reference_page
from diracv_isa.table import BY_MNEMONIC, INSTRUCTIONS, index_by_opcode

DOCS = Path(__file__).parents[2] / "docs"

# Released encodings, by opcode and funct3, in the order of funct7 (funct2 under custom-1). Rows only grow.
REGISTER_FORMS = {
    (0x0B, 0): "dnormal/2 duniform/2 dexponential/1 dlognormal/2 dpareto/2 dgamma/2 dbeta/2 dweibull/2 "
    "dgumbel/2 dlaplace/2 dlogistic/2 darcsine/2 dbernoulli/1 dlogtail/0 dpoisson/1 dbinomial/2",
    (0x0B, 1): "dmv/1",
    (0x0B, 2): "dadd/2 dsub/2 dmul/2 ddiv/2 dmin/2 dmax/2 dpow/2 datan2/2 dlt/2 dle/2 dmod/2",
    (0x0B, 3): "dneg/1 dabs/1 dsign/1 dsqrt/1 dexp/1 dlog/1 dsin/1 dcos/1 dtan/1 datan/1 dtanh/1 "
    "dsinh/1 dasin/1 dacos/1 dasinh/1 dacosh/1 dlog10/1 dlog2/1 dlog1p/1 dexpm1/1 derf/1 derfc/1 dfloor/1 "
    "dround/1",
    (0x0B, 4): "diid/1 dscore/2",
    (0x0B, 6): "dmean/1 dvar/1 dstd/1 dmoment/2 dquantile/2 dcdf/2 dw1/2 dlo/1 dhi/1 dcount/1",
    (0x2B, 0): "dstudent/3 dtriangular/3",
    (0x2B, 2): "dfma/3 dsel/3",
    (0x2B, 4): "dmix/3 dtrunc/3",
}
OTHER_FORMS = {
    "dsamples d1, x2, x3": ".insn r 0x0b, 1, 1, x1, x2, x3",
    "datoms d1, x2, x3": ".insn r 0x0b, 1, 2, x1, x2, x3",
    "dcvt.d.w d1, x2": ".insn r 0x0b, 1, 3, x1, x2, x0",
    "dcvt.w.d x1, d2": ".insn r 0x0b, 1, 4, x1, x2, x0",
    "dgiven d2": ".insn r 0x0b, 5, 0, x0, x2, x0",
    "dend d1, d2": ".insn r 0x0b, 5, 1, x1, x2, x0",
    "djoint": ".insn r 0x0b, 5, 2, x0, x0, x0",
    "dkeep d1, d2": ".insn r 0x0b, 5, 3, x1, x2, x0",
    "dweigh d2": ".insn r 0x0b, 5, 4, x0, x2, x0",
    "dindex d1, x2, x3, d4": ".insn r 0x2b, 1, 0, x1, x2, x3, x4",
    "dld d1, -8(x2)": ".insn i 0x5b, 0, x1, -8(x2)",
    "dsd d1, -8(x2)": ".insn s 0x5b, 1, x1, -8(x2)",
    "dli d1, 0.1": ".insn i 0x5b, 2, x1, x0, 0; .double 0.1",
    'dout "größe", d2': '.insn i 0x5b, 3, x0, x2, 7; .ascii "größe"; .byte 0',
}


def test_every_xdist_encoding_is_as_released(gnu):
    """GNU as puts the fields together, so nothing here comes from the table."""
    forms = dict(OTHER_FORMS)
    for (opcode, funct3), names in REGISTER_FORMS.items():
        for function, name in enumerate(names.split()):
            mnemonic, sources = name.split("/")
            numbers = [17, 2, 21, 28][: 1 + int(sources)]
            fields = ", ".join(f"x{n}" for n in numbers + [0] * (3 - len(numbers)))
            written = f"{mnemonic} " + ", ".join(f"d{n}" for n in numbers)
            forms[written] = f".insn r {opcode}, {funct3}, {function}, {fields}"
    xdist = {spec.mnemonic for spec in INSTRUCTIONS if spec.match & 0x7F in (0x0B, 0x2B, 0x5B)}
    assert {written.split()[0] for written in forms} == xdist
    expected = gnu.section("\n".join(forms.values()), ".text")
    for written in forms:
        found = assemble(written).segments[0].data
        assert found.hex() == expected[: len(found)].hex(), written
        expected = expected[len(found) :]
    assert not expected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"mnemonic": "dnew"}, "dadd and dnew overlap"),
        ({"mnemonic": "dnew", "operands": BY_MNEMONIC["dneg"].operands}, "dadd and dnew overlap"),
        ({"match": 0x7B}, "two instructions are named dadd"),
        ({"mnemonic": "dnew", "match": 0x7B | 1 << 7}, "overlap its operands"),
    ],
)
def test_a_clashing_row_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        index_by_opcode([*INSTRUCTIONS, replace(BY_MNEMONIC["dadd"], **changes)])


@given(st.integers(0, 2**32 - 1))
def test_any_operand_bits_decode_and_encode_again(bits):
    for spec in INSTRUCTIONS:
        if spec.mnemonic != "dout":
            code = struct.pack("<Id", spec.match | bits & ~spec.mask, 2.5)
            instruction = decode(code, 0)
            assert instruction.spec is spec
            assert encode(spec, instruction.operands) == code[: instruction.size]


@pytest.mark.parametrize(
    "code",
    [
        *("00000000", "ffffffff", "1300", "13150502", "0b0000fe"),
        *("5b20000000000000", "5b200000000000000000f87f"),
        *("5b300000", "5b30100078000100", "5b301000ff000000", "5b30500078787878"),
    ],
)
def test_other_words_are_illegal(code):
    with pytest.raises(InputError, match="illegal instruction"):
        decode(bytes.fromhex(code), 0)


def test_the_reference_page_is_current():
    page = (DOCS / "instruction-set.md").read_text(encoding="utf-8")
    assert page == reference_page(), "run: python -m diracv_isa.reference > docs/instruction-set.md"
    assert "| `dadd d, a, b` | a + b | `0000000 b a 010 d 0001011` |" in page


def test_the_manual_names_every_pseudo_instruction():
    page = (DOCS / "assembler.md").read_text(encoding="utf-8")
    named = {word for code in re.findall("`([^`\n]+)`", page) for word in code.split()}
    assert PSEUDOS.keys() - BY_MNEMONIC.keys() - named == set()
