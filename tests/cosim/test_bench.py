"""The corner-case bench. Each run crosses idle input with back-pressure, and these runs add the lanes."""

import pytest

from diracv_rtl.cosim import runs
from diracv_rtl.cosim.corners import corner_stimuli


@pytest.mark.parametrize(
    ("sim", "atoms", "lanes", "value_bits", "mass_bits", "alu"),
    [
        ("verilator", 8, 1, 32, 32, "pairs"),
        ("verilator", 4, 2, 9, 7, "pairs"),
        ("verilator", 16, 4, 32, 32, "pairs"),
        ("verilator", 2, 8, 4, 4, "pairs"),
        ("icarus", 4, 1, 32, 32, "pairs"),
        ("icarus", 2, 4, 17, 20, "pairs"),
        ("verilator", 8, 1, 32, 32, "rows"),
    ],
)
def test_the_units_pass_with_every_bin_hit(cosim, sim, atoms, lanes, value_bits, mass_bits, alu):
    sizes = ("--atoms", atoms, "--lanes", lanes, "--value-bits", value_bits, "--mass-bits", mass_bits)
    report = cosim(*sizes, "--alu", alu, "--seed", lanes, sim=sim)
    assert report["mismatches"] == 0
    assert report["rtl_cycles"] == report["model_cycles"] > 0
    for unit in ("alu", "compressor"):
        bins = report["coverage"][unit]
        assert min(bins.values()) > 0
        assert {"one atom too many, idle input and back-pressure", "reset while receiving"} <= bins.keys()


@pytest.mark.parametrize(
    ("keep", "missed"),
    [
        (lambda stimulus: stimulus.reset != "working", "never hit: reset while working\n"),
        (lambda stimulus: not stimulus.back_pressure, "tie with the mean, back-pressure"),
        (lambda stimulus: False, "one atom, no pause"),
    ],
)
def test_a_bin_that_is_never_hit_fails_the_bench(cosim, monkeypatch, keep, missed):
    monkeypatch.setattr(runs, "corner_stimuli", lambda *given: filter(keep, corner_stimuli(*given)))
    report = cosim("--atoms", 2, "--lanes", 8, "--value-bits", 4, "--mass-bits", 4, status=1)
    assert report["mismatches"] == 0
    assert missed in report["stderr"]
