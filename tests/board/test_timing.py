"""`--timing board` against the RTL's own count, on programs that its costs were not fitted to."""

from dataclasses import replace
from pathlib import Path

import pytest

from diracv.machine.board_timing import LACKING
from diracv_isa.errors import DiracError
from diracv_isa.loader import load
from diracv_rtl.board.firmware.build import lacking

PROGRAMS = Path(__file__).parents[2] / "programs"


def modelled(board, program):
    machine = replace(board.settings, timing="board").machine(program)
    machine.run()
    return machine.cycles


@pytest.mark.parametrize("name", ["product.s", "mass.model", "resistors.model", "shafts.model", "share.c"])
def test_the_model_is_within_a_tenth_of_the_rtl(board, name):
    program = load(PROGRAMS / name, board.atoms, exact=True)
    assert modelled(board, program) == pytest.approx(board.run(program).cycles, rel=0.1)


def test_what_the_board_lacks_has_no_cycles(board):
    assert lacking() == LACKING
    with pytest.raises(DiracError, match="lacks `djoint`"):
        modelled(board, board.program("djoint"))
