"""Ux data, held against Signaloid's own package."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from signaloid.distributional.dirac_delta import DiracDelta
from signaloid.distributional.distributional import DistributionalValue

import diracv
from diracv import Distribution, InputError
from diracv_isa.samples import read_samples

FORMS = [diracv.to_ux, diracv.to_ux_bytes]
COIN = Distribution([-1.5, 2], [0.25, 0.75])


def theirs(values, masses, double=True, particle=1.0):
    atoms = [
        DiracDelta(value, raw_mass=int(mass * 2**63)) for value, mass in zip(values, masses, strict=True)
    ]
    return DistributionalValue(particle, 4, atoms, double_precision=double)


def atoms_of(distribution):
    return distribution.values.tolist(), distribution.masses.tolist()


def test_the_string_field_by_field():
    header = "00" "0000000000000002" "3FF2000000000000" "00000002"  # fmt: skip
    atoms = "BFF8000000000000" "2000000000000000" "4000000000000000" "6000000000000000"  # fmt: skip
    assert diracv.to_ux(COIN) == f"1.125Ux{header}{atoms}"


@pytest.mark.parametrize("write", FORMS)
@given(
    atoms=st.dictionaries(
        st.floats(-1e150, 1e150, allow_subnormal=False), st.floats(1e-6, 1), min_size=1, max_size=9
    )
)
def test_a_round_trip_through_their_package(write, atoms):
    ours = Distribution(list(atoms), list(atoms.values()))
    parsed = DistributionalValue.parse(write(ours))
    assert parsed.positions.tolist() == ours.values.tolist()
    assert sum(map(int, parsed.raw_masses)) == 2**63
    assert (
        parsed.particle_value == parsed.mean == pytest.approx(ours.mean(), abs=1e-14 * max(map(abs, atoms)))
    )
    assert parsed.export(to_str=write is diracv.to_ux) == write(ours)
    for exported in (str(parsed), bytes(parsed)):
        back = diracv.from_ux(exported)
        assert back.values.tolist() == ours.values.tolist()
        assert back.masses == pytest.approx(ours.masses, rel=1e-11, abs=0)


@pytest.mark.parametrize("atoms", [1, 2, 16, 256])
def test_they_accept_our_results_as_valid_ttrs(atoms):
    rng = np.random.default_rng(1)
    x = diracv.compress(rng.normal(size=50_000), atoms=atoms)
    y = diracv.compress(rng.uniform(1, 2, 50_000), atoms=atoms)
    for result in (x, *(diracv.convolve(x, y, name, atoms=atoms) for name in ("add", "mul", "div"))):
        for write in FORMS:
            parsed = DistributionalValue.parse(write(result))
            assert parsed.check_is_full_valid_TTR()
            assert parsed.UR_order == atoms


def test_their_check_refuses_atoms_that_no_mean_split_gives():
    assert not DistributionalValue.parse(diracv.to_ux(Distribution([0, 1, 2, 99]))).check_is_full_valid_TTR()


@pytest.mark.parametrize("double", [True, False])
@pytest.mark.parametrize(
    "form",
    [
        str,
        bytes,
        lambda value: bytearray(bytes(value)),
        lambda value: bytes(value).hex(),
        lambda value: bytes(value)[:8] + bytes(value)[11:],
        lambda value: bytes(value) + bytes(100),
        lambda value: str(value).encode(),
        lambda value: str(value).removeprefix("1.0"),
        lambda value: "-1.5E-07Ux" + str(value).split("Ux")[1].lower(),
        lambda value: f" {str(value)[:50]}\r\n{str(value)[50:]}\n",
    ],
    ids="string bytes bytearray hex legacy padded encoded no-particle lower-case wrapped".split(),  # noqa: SIM905
)
def test_values_as_real_writers_leave_them(form, double):
    """Unsorted, repeated and empty atoms, an odd count, and masses that miss one."""
    masses = np.array([0.25, 0.5, 0, 0.125, 0.125]) * (1 - 2**-14)
    value = theirs([3, -1.5, np.nan, 3, 0.25], masses, double)
    value.mean = 0.0
    assert atoms_of(diracv.from_ux(form(value))) == ([-1.5, 0.25, 3], [0.5, 0.125, 0.375])


def test_more_atoms_than_a_register_holds():
    assert len(diracv.from_ux(str(theirs(range(5000), [1 / 5000] * 5000)))) == 5000


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (str(theirs([1, np.nan], [0.75, 0.25])), "25 % of its mass at NaN"),
        (bytes(theirs([1, -np.inf], [0.5, 0.5], double=False)), "50 % of its mass at infinity"),
        (str(theirs([1, 2], [0.25, 0.25])), "sum to 0.5"),
        (diracv.to_ux(COIN)[:-1], "odd number of digits"),
        (diracv.to_ux(COIN)[:-2], "announces 2 atoms"),
        (diracv.to_ux(COIN)[:-16], "Ux value"),
        (diracv.to_ux(COIN) + "FF", "announces 2 atoms"),
        (diracv.to_ux(COIN)[:20] + "G" + diracv.to_ux(COIN)[21:], '"G" among'),
        (diracv.to_ux_bytes(COIN)[:20], "cut short"),
        (diracv.to_ux_bytes(COIN)[:28] + struct.pack("<I", 2**32 - 1), "4,294,967,295 atoms"),
        (diracv.to_ux_bytes(COIN)[:28] + bytes(4), "no atoms"),
        ("1.5", "not a Ux string"),
        (None, "not NoneType"),
        (b"", "not a Ux string"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_damaged_value_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        diracv.from_ux(data)


def test_a_mean_that_rests_on_masses_too_small_for_ux_is_refused():
    with pytest.raises(InputError, match="cannot hold"):
        diracv.to_ux(Distribution([0, 1e30], [1, 1e-25]))


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (diracv.to_ux(COIN).encode("utf-16"), None),
        (diracv.to_ux_bytes(COIN), None),
        (diracv.to_ux_bytes(COIN)[:8] + diracv.to_ux_bytes(COIN)[11:], None),
        (diracv.to_ux_bytes(COIN).hex().encode() + b"\n", None),
        (f"Started\nwidth: {theirs([1], [1])} mm\ngain = {diracv.to_ux(COIN)}\n".encode(), "gain"),
        (f"{theirs([1], [1])},{diracv.to_ux(COIN)}\n".encode(), 2),
        (f"x1 {theirs([1], [1])}\nx2\t{diracv.to_ux(COIN)}\n".encode(), "x2"),
    ],
    ids=range(7),
)
def test_a_ux_file_as_samples(tmp_path, content, column):
    (tmp_path / "a").write_bytes(content)
    values, weights, _ = read_samples(tmp_path / "a", column)
    assert (values.tolist(), weights.tolist()) == atoms_of(COIN)


@pytest.mark.parametrize(
    ("words", "message"),
    [((), 'say which to read: "a", "b"'), (("b",), "a.ux:2: .* at NaN"), (("a", 2), "their own masses")],
)
def test_a_fault_in_a_ux_file(tmp_path, words, message):
    (tmp_path / "a.ux").write_text(f"a {diracv.to_ux(COIN)}\nb {theirs([np.nan], [1])}\n")
    with pytest.raises(InputError, match=message):
        read_samples(tmp_path / "a.ux", *words)
