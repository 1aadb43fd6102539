"""Proofs by induction, with Yosys's SAT solver, on the exported Verilog. The properties are in proofs/.

Each is also tried on faulty copies of its component, where it must yield a counterexample from reset.
"""

import inspect
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from amaranth import Signal

from diracv.parameters import Parameters
from diracv_rtl import export
from diracv_rtl.components import divider, link
from diracv_rtl.synthesis import tools

SMALL = Parameters(2, 2, 4, 4)


def solve(folder, verilog, properties, defines, search):
    """Yosys's log. The registers' power-up values are dropped, so the proof rests on `rst` alone."""
    (folder / "design.v").write_text(verilog)
    shutil.copy(Path(__file__).parent / "proofs" / properties, folder)
    options = " ".join(f"-D{name}={value}" for name, value in defines.items())
    script = f"""
        read_verilog design.v; proc -norom; setattr -unset init w:*
        read_verilog -formal {options} {properties}
        hierarchy -top proof; proc -norom; flatten; opt_clean; memory; async2sync; chformal -lower; opt_clean
        select -assert-min 3 t:$assert
        sat -prove-asserts {search}
    """
    tools.yosys(folder, script)
    return (folder / "yosys.log").read_text()


def holds(folder, verilog, properties, **defines):
    log = solve(folder, verilog, properties, {**defines, "INDUCTION": 1}, "-tempinduct -maxsteps 2")
    return "Induction step proven: SUCCESS!" in log


def is_refuted(folder, verilog, properties, **defines):
    log = solve(folder, verilog, properties, defines, "-tempinduct -tempinduct-baseonly -maxsteps 16")
    return "model found for base case: FAIL!" in log


def faulty(module, sound, unsound):
    """The names of a module whose source has one change."""
    source = inspect.getsource(module)
    assert source.count(sound) == 1
    names = {"__name__": "faulty"}
    exec(source.replace(sound, unsound), names)
    return names


def link_verilog(kind, parameters):
    component = kind(parameters)
    # This ready is a constant, which Amaranth cannot make a port of.
    component.request.ready = Signal()
    return export.convert(component, "link")


def divider_verilog(kind, quotient_bits, divisor_bits):
    return export.convert(kind(quotient_bits, divisor_bits, quotient_bits + divisor_bits + 3), "divider")


@pytest.mark.parametrize("unit, alu", [("compressor", "pairs"), ("alu", "pairs"), ("alu", "rows")])
def test_unit_keeps_the_stream_rules(unit, alu, tmp_path):
    names = {"UNIT": f"diracv_{unit}", "STATE": r"\unit.link.fsm_state"}
    assert holds(tmp_path, export.verilog(unit, replace(SMALL, alu=alu)), "handshake.sv", **names)


def test_link_keeps_the_stream_rules_at_full_width_whatever_the_core_does(tmp_path):
    verilog = link_verilog(link.Link, Parameters())
    assert holds(tmp_path, verilog, "handshake.sv", UNIT="link", STATE=r"\unit.fsm_state")


@pytest.mark.parametrize(
    "sound, unsound",
    [
        ("~offered | self.m_axis_tready", "1"),
        ("self.s_axis_tready.eq(0)", "self.s_axis_tready.eq(1)"),
        ("self.m_axis_tlast.eq(1)", "self.m_axis_tlast.eq(0)"),
        ("offered.eq(0)", "offered.eq(offered)"),
        (" & ~ResetSignal()", ""),
    ],
    ids=[
        "overwrites a beat",
        "takes a second packet",
        "error without tlast",
        "repeats a beat",
        "offers during a reset",
    ],
)
def test_stream_rules_refute_a_faulty_link(sound, unsound, tmp_path):
    verilog = link_verilog(faulty(link, sound, unsound)["Link"], SMALL)
    assert is_refuted(tmp_path, verilog, "handshake.sv", UNIT="link")


# The three stages have 0, 1 or 2 steps to spare.
@pytest.mark.parametrize("quotient_bits, divisor_bits", [(5, 4), (4, 5), (3, 4)])
def test_divider_gives_every_quotient_in_order(quotient_bits, divisor_bits, tmp_path):
    verilog = divider_verilog(divider.Divider, quotient_bits, divisor_bits)
    assert holds(tmp_path, verilog, "divider.sv", Q=quotient_bits, D=divisor_bits)


@pytest.mark.parametrize(
    "sound, unsound",
    [
        ("too_small = difference[-1]", "too_small = widened <= work.divisor"),
        ("~busy & (~self.o.valid | self.o.ready)", "~busy"),
    ],
    ids=["misses an exact fit", "drops a result"],
)
def test_division_rules_refute_a_faulty_divider(sound, unsound, tmp_path):
    verilog = divider_verilog(faulty(divider, sound, unsound)["Divider"], 4, 4)
    assert is_refuted(tmp_path, verilog, "divider.sv", Q=4, D=4)


@pytest.mark.parametrize("alu", ["pairs", "rows"])
def test_no_output_depends_combinationally_on_an_input_but_the_reset(alu, tmp_path):
    (tmp_path / "design.v").write_text(export.verilog("alu", replace(SMALL, alu=alu)))
    script = """
        read_verilog design.v; prep -flatten -top diracv_alu; memory; opt_clean
        tee -o through_registers.txt select -list i:* %co* o:* %i
        tee -o direct.txt select -list i:* i:rst %d %co*:-$dff,$dffe,$sdff,$sdffe,$sdffce o:* %i
    """
    tools.yosys(tmp_path, script)
    assert len((tmp_path / "through_registers.txt").read_text().split()) == 5
    assert (tmp_path / "direct.txt").read_text().split() == []
