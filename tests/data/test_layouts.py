"""Tables as instruments, R, pandas and Fortran write them. The column holds 12.5, 13.5 and 16 in each."""

from pathlib import Path

import numpy as np
import pytest

from diracv_isa.errors import InputError
from diracv_isa.samples import read_samples

LOADS = [12.5, 13.5, 16]
FILES = Path(__file__).with_name("tables")


def rows(pattern):
    """Three rows, with the row's number from 0 for {i} or from 1 for {n}, and its load for {x}."""
    gaps = (0.31, 0.33, 0.38)
    return "".join(pattern.format(i=i, n=i + 1, x=float(x), g=gaps[i]) + "\n" for i, x in enumerate(LOADS))


@pytest.mark.parametrize(
    ("name", "column", "notes"),
    [
        ("dashes-for-units.csv", "load", 1),
        ("footer.csv", "load", 1),
        ("fortran.dat", None, 0),
        ("label-before-header.txt", "load", 0),
        ("log.txt", "load", 0),
        ("oscilloscope.csv", "CH1", 1),
        ("pandas-series.csv", None, 1),
        ("r-write-table.txt", "load", 0),
        ("rule-above-data.dat", "load", 1),
        ("rule-above-data.dat", None, 1),
        ("uneven-columns.csv", "load", 1),
        ("units-in-header.txt", "load", 0),
        ("unlabelled-sum.csv", "load", 1),
    ],
)
def test_files(name, column, notes):
    found = read_samples(FILES / name, column)
    assert (found.values.tolist(), len(found.notes)) == (LOADS, notes)


PLAIN = rows("{i} {x} {g}")
PARTS = "part,load\n" + rows("P{n},{x}")


@pytest.mark.parametrize(
    "text",
    [
        "time [s] load [kN] gap [mm]\n" + PLAIN,
        "time (s) load (kg m / s^2) gap\n" + PLAIN,
        "time(s) load(kN) gap(mm)\n" + PLAIN,
        "time / s load / kN gap / mm\n" + PLAIN,
        "time/s load/kN gap/mm\n" + PLAIN,
        "time in s load in kN gap in mm\n" + PLAIN,
        "time s load kN gap mm\n" + PLAIN,
        "time, s, load, kN, gap, mm\n" + rows("{i},{x},{g}"),
        "# time (s) load (kN) gap (mm)\n" + PLAIN,
        "# time load gap\n# s kN mm\n" + PLAIN,
        "% time load gap\n" + PLAIN,
        "// time load gap\n" + PLAIN,
        "% load,gap\n" + rows("{x},{g}"),
        "#Fields: time load gap\n" + PLAIN,
        "Columns: time load gap\n" + PLAIN,
        "Column names: time load gap\n" + PLAIN,
        "Data:,time,load,gap\n" + rows("{i},{x},{g}"),
        "Data:\ttime\tload\tgap\n" + rows("{i}\t{x}\t{g}"),
        'VARIABLES = "time" "load" "gap"\n' + PLAIN,
        "elapsed time   load   air gap\n" + PLAIN,
        "part name   load\n" + rows("shaft no {n}   {x}"),
        "time load gap\n---- ---- ---\n" + PLAIN + "-------------\n",
        "time load gap\n- kN mm\n" + PLAIN,
        "time load gap\n[-] [-] [-]\n" + PLAIN,
        "ratio,load\n1,kN\n" + rows("{g},{x}"),
        "load\n-\n" + rows("{x}"),
        "load\n====\n" + rows("{x}") + "====\n",
        "| part | load |\n|:-----|-----:|\n" + rows("| P{n} | {x} |"),
        "+---+------+\n| n | load |\n+---+------+\n" + rows("| {n} | {x} |\n+---+------+"),
        " part | load\n------+-----\n" + rows(" P{n} | {x}") + "(3 rows)\n",
        '"load"\t"gap"\n' + rows('"{n}"\t{x}\t{g}'),
        '"load","gap"\n' + rows('"car {n}",{x},{g}'),
        '"load"\n' + rows('"{n}" {x}'),
        "  load  gap\n" + rows("{n} {x} {g}"),
        "   load   gap\n" + rows("{i}  {x}  {g}") + "\n[3 rows x 2 columns]\n",
        "stamp load gap\n" + rows("2026-03-01 08:00:0{i} {x} {g}"),
        "stamp load (kN)\n" + rows("2026-03-01 08:00:0{i},125 {x}"),
        "gap when load\n" + rows("{g} 3/1/2026 8:00:0{i} AM {x}"),
        "date time load\n" + rows("01.03.2026 8:00:0{i} PM {x}"),
        "date time load\n" + rows("01.03.2026 8:00:0{i} {x}"),
        "d h load\n" + rows("01.03.2026 8:00:0{i} {x}"),
        "time load\n" + rows("Mar  1 08:00:0{i} {x}"),
        "time load\n" + rows("[2026-03-01 08:00:0{i} +0100] {x}"),
        "time load remark\n" + rows("{i} {x}"),
        "X,load,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-3,1e-5\n" + rows("{i},{x},{g},"),
        "Start,X,load,note\n-6e-3,Sequence,Volt,\n" + rows(",{i},{x},ok"),
        "Time(s),load,t0 = -6e-3, tInc = 1e-5,\n" + rows("{i},{x}"),
        "Model,M1\nSource,load\nPoints,3\nScale,2.5\nOffset,0.5\nGain,2\n\nTIME,load\n" + rows("{g},{x}"),
        "Source,load,gap\nRange,20,1\n\ntime,gap,load\n" + rows("{i},{g},{x}"),
        "time load gap\n" + rows("{i} {x}D+00-{g}D+00"),
        "Data:  1 Response (load)\n  3 Observations\nMean: 14.0\n\nData: load gap\n" + rows("  {x}E0  {g}"),
        PARTS + "End of report\n",
        PARTS + "END\n",
        "load,part\n" + rows("{x},P{n}") + "42,\n\n,End of report\n",
        "time\u00a0(s) load\u00a0(kN) gap\n" + PLAIN,
        PARTS + ",\nEnd of report,\n",
        PARTS + "\nOperator,JS\nPrinted 2026-03-01 08:00\nPage 1 of 1\n",
        PARTS + "\nSummary\nMean,14\nTotal,42\n",
        "time load gap\n" + PLAIN + "Page 1 of 1\n",
        "load\n" + rows("{x}") + "\n3 rows selected.\n",
        "gap;load\n" + rows("{g};{x}") + "0.35;\n0.36\n",
        "load\tgap\n" + rows("{x}\t{g}") + "\t0.35\n\t0.36\n\nEnd of report\n",
        PARTS + ",42\n,14\n,1.80\n",
        PARTS + "\nP4,42\n",
        PARTS + "Totaal,42\n",
        PARTS + "合計,42\n",
        PARTS + "Min,12.5\nMax,16\nn,3\n",
        "n,load\n" + rows("{n},{x}") + "Σ,42\n",
        "load\n" + rows("{x}") + "\n42\n",
        "time,load\n0,12.5\ntime,load\n1,13.5\n2,16\n",
    ],
)
def test_a_named_column(read, text):
    assert read(text, "load").values.tolist() == LOADS


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("time peak load gap\n" + PLAIN, "peak load"),
        ("time (s) load (kN) gap (mm)\n" + PLAIN, "load (kN)"),
        ("time (s) load (kN) gap (mm)\n" + PLAIN, 2),
        ("elapsed time peak load gap\n" + PLAIN, 2),
        ("stamp load\n" + rows("2026-03-01 08:00:0{i} {x}"), None),
        ("stamp load\n" + rows("2026-03-01 08:00:0{i} {x}"), 3),
        ('"x"\n' + rows('"{n}" {x}'), None),
        ('"","x"\n' + rows('"{n}",{x}'), None),
        (",0\n" + rows("{i},{x}"), None),
        ("0\n" + rows("{x}"), "0"),
        ("0,1\n" + rows("{g},{x}"), 2),
        ("0,1,2\n" + rows("{x},{g},{g}"), 1),
        (rows("{i}    {x}") + "Name: load, dtype: float64\n", 2),
        ("x-axis,1,2\nsecond,Volt,Volt\n" + rows("{g},+{x}E+00,{g}"), "1"),
        ("X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-5\n" + rows("{i},{x},"), 2),
        ("Record Length,3,,0.1,12.5,\nSource,CH1,,0.2,13.5,\n,,,0.3,16,\n", 5),
        ("1.25d1\n1.35Q+01\n16D+00\n", None),
    ],
)
def test_other_ways_to_ask(read, text, column):
    assert read(text, column).values.tolist() == LOADS


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("elapsed time load gap\n" + PLAIN, "load", "4 names and the rows have 3 cells"),
        ("Run 7 time load gap\n" + PLAIN, "load", "5 names and the rows have 3 cells"),
        ("load gap\n" + PLAIN, "load", "2 names and the rows have 3 cells"),
        ("Data: load gap\n" + PLAIN, "load", "not certain"),
        ("load (kN) gap\n" + PLAIN, "load", "not certain"),
        ("run,time,load,gap\n" + rows("{i},{x},{g}"), "load", "4 names and the rows have 3 cells"),
        ("\ttime\tload\tgap\n" + rows("{i}\t{x}\t{g}"), "load", "not certain"),
        ("date time load\n" + rows("2026-03-01 08:00:0{i} {x} {g}"), "load", "not certain"),
        ("stamp gap load raw\n" + rows("2026-03-01 08:00:0{i} {g} {x}"), "load", "not certain"),
        ("Peak load test\ntime force gap\n" + PLAIN, "load", "may be the header"),
        ("Load test\n# time load\n" + rows("{i} {x}"), "load", "may be the header"),
        (rows("{x}") + "42\n", None, "may be a total"),
        ("load\n42\n" + rows("{x}"), "load", "may be a total"),
        (PARTS + "Zusammen,42\n", "load", "may be a total"),
        (PARTS + ",14\n", "load", "a mean or a total"),
        (PARTS + ",42\nP4,10\nP5,11\n,21\n", "load", "a mean or a total"),
        (PARTS + "P4,broken\n", "load", "not a number"),
        (PARTS + "P4,16.O\n", "load", "not a number"),
        (PARTS + "\nSecond run\nP4,17\n", "load", "a.csv:6"),
        (PARTS + "\nstatistic,load\nlow,12\nhigh,17\n", "load", "a.csv:6"),
        ("0\n12\n13\n16\n", None, "may be a header"),
        ("gap load\n" + rows("{g} {x}") + "0.35\n", "load", "1 cell"),
        ("12.5\n********\n16\n", None, "not a finite number"),
    ],
)
def test_nothing_is_guessed(read, text, column, cause):
    with pytest.raises(InputError, match=cause):
        read(text, column)


@pytest.mark.parametrize(
    "text", ["0\n1\n3\n2\n", "0\n0.5\n1\n1.5\n", "0\n-0.4\n0.3\n1.2\n", "x\n0\n12.5\n13.5\n"]
)
def test_a_true_leading_zero_stays(read, text):
    assert read(text).values[0] == 0


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (PARTS + ",17\n", "stand apart"),
        (PARTS + "\nOperator,17\n", "stand apart"),
        (PARTS + "Snitt,14\n", "the mean of the others"),
        (PARTS + "P4,-999\n", "if it means no value"),
    ],
)
def test_a_doubtful_sample_gets_a_note(read, text, note):
    values, _, notes = read(text, "load")
    assert len(values) == 4
    assert note in notes[0]


@pytest.mark.parametrize("line", ["Remark", "Setting {}: 5", "Setting {} = 5.5 V", "key{},1.5", "key{}\t7"])
@pytest.mark.parametrize("length", [30, 900])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        (PARTS, "load"),
        ("time load gap\n" + PLAIN, "load"),
        ("t;x\n" + rows("{i};{x}"), 2),
        ("x\n" + rows("{x}"), None),
    ],
)
def test_a_preamble_earns_one_note(read, line, length, table, column):
    values, _, (note,) = read("".join(line.format(n) + "\n" for n in range(length)) + table, column)
    assert values.tolist() == LOADS
    assert f"skipped {length} lines" in note


@pytest.mark.parametrize("label", ["N", "S", "Max"])
def test_a_label_that_may_name_a_statistic_is_not_enough_to_lose_a_row(read, label):
    assert read(f"side,x\nE,1\nW,3\nB,2\n{label},3\n", "x").values.tolist() == [1, 3, 2, 3]


def test_an_exponent_of_three_digits(read):
    assert read(" 0.1250+102\n-0.1350-101\n").values.tolist() == [1.25e101, -1.35e-102]


@pytest.mark.parametrize("gap", ["", "NA", "nan", "#N/A", "-", "null", "<NA>", "."])
@pytest.mark.parametrize("at", [0, 1, 3])
def test_a_gap_is_refused_or_skipped(read, gap, at):
    lines = rows("P{n},{x}").splitlines()
    text = "\n".join(["part,load", *lines[:at], f"A,{gap}", *lines[at:]])
    with pytest.raises(InputError, match=f'(?s)a.csv:{at + 2}:.*missing="skip"'):
        read(text, "load")
    values, _, (note,) = read(text, "load", missing="skip")
    assert values.tolist() == LOADS
    assert "skipped 1 of 4 rows" in note


@pytest.mark.parametrize("cell", ["inf", "12.5x", "*****"])
def test_only_missing_values_are_skipped(read, cell):
    with pytest.raises(InputError, match=r"a\.csv:3"):
        read(f"x\n1.5\n{cell}\n2.5\n", missing="skip")


@pytest.mark.parametrize(("separator", "gap"), [(",", ""), ("\t", "NA"), (" ", "NA"), (";", "?")])
def test_paired_columns_lose_the_same_rows(read, separator, gap):
    table = np.random.default_rng(1).normal(size=(4000, 2))
    table[::7, 0] = table[::11, 1] = np.nan
    lines = [separator.join(map(str, [n, *row])).replace("nan", gap) for n, row in enumerate(table.tolist())]
    text = "\n".join([separator.join("nab"), *lines])
    kept = table[~np.isnan(table).any(axis=1)]
    for name, expected in zip("ab", kept.T, strict=True):
        values, _, (note,) = read(text, name, missing="skip", paired=("a", "b"))
        assert values.tolist() == expected.tolist()
        assert f"skipped {4000 - len(kept)} of 4,000 rows" in note


def test_paired_columns_of_unequal_length_are_refused(read):
    with pytest.raises(InputError, match='missing="skip"'):
        read((FILES / "uneven-columns.csv").read_text(), "gap", paired=("gap", "load"))


def test_a_rounded_total_below_a_long_table(read):
    values = np.random.default_rng(2).normal(14, 2, 20000)
    text = "n,x\n" + "".join(f"{n},{x:.2f}\n" for n, x in enumerate(values)) + f",{values.sum():.2f}\n"
    assert read(text, "x").values == pytest.approx(values, abs=0.005001)
