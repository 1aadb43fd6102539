"""Tables as people save them give the clean file's numbers, or a message with the line and the cause."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diracv_isa.errors import InputError
from diracv_isa.samples import columns, reader, table

VALUES = [-1.25, 1234.5, 0.125]


@pytest.mark.parametrize(
    "text",
    [
        "-1.25\n1234.5\n0.125",
        "  -1.25 \n\n \n+1.2345e3\t\n.125\n\n",
        "length\n-1.25\n1234.5\n0.125\n",
        "Shaft lengths, batch 2\n\nlength\nmm\n-1.25\n1234.5\n0.125\n",
        "2024 survey\nPM2.5\n-1.25\n1234.5\n0.125\n",
        "# made up\n-1.25\n# after lunch\n1234.5\n0.125\n",
        "```csv\n-1.25\n1234.5\n0.125\n```\n",
        "−1.25\n１２３４．５\n0.125\n",
        "–1.25\n1'234.5\n0.125\n",
        "-1.25\n1,234.5\n0.125\n",
        "\u200e-1.25\n1234.5\u200b\n0.125\n",
        "length\n-1,25\n1 234,5\n0,125\n",
        "length\n-1,25\n1234,5\n0,125\n",
        "length\n-1,25\n1.234,5\n0,125\n",
        "length\n-1,25\n1\u00a0234,5\n0,125\n",
        'length\n"-1,25"\n"1234,5"\n"0,125"\n',
        "sep=;\n-1,25\n1234,5\n0,125\n",
        "-1.25,\n1234.5,\n0.125\n",
        "-1.25, 1234.5, 0.125\n",
        "-1.25 1234.5 0.125\n",
        "3\n-1.25\n1234.5\n0.125\n",
        "3\nlength\n-1.25\n1234.5\n0.125\n",
        "day,length\n2024-01-02,-1.25\n2024-01-03,1234.5\n2024-01-04,0.125\n",
        "31.01.2024;-1,25\n01.02.2024;1234,5\n02.02.2024;0,125\n",
        "#1,-1.25\n#2,1234.5\n#3,0.125\n",
        "12:00 -1.25\n12:05 1234.5\n12:10 0.125\n",
    ],
)
def test_the_only_column_of_numbers(read, text):
    assert read(text).values.tolist() == VALUES


@pytest.mark.parametrize("column", ["length", 2])
@pytest.mark.parametrize(
    "text",
    [
        "id,length,n\nA,-1.25,2\nB,1234.5,1\nC,0.125,3\n",
        "id\tlength\tn\nA\t-1,25\t2\nB\t1234,5\t1\nC\t0,125\t3\n",
        "id;length;n\nA;-1,25;2\n;;\nB;1.234,5;1\nC;0,125;3\n;;\n",
        "id|length|n\nA|-1.25|2\nB|1234.5|1\nC|0.125|3\n",
        "id  length  n\n1   -1,25   2\n2  1234,5   1\n3   0,125   3\n",
        "# id length n\n1 -1.25 2\n2 1234.5 1\n3 0.125 3\n",
        '"id","length","n"\n"A, left","-1.25","2"\n"B","1,234.5","1"\n"C","0.125","3"\n',
        'id,"Length\n(mm)",n\nA,-1.25,2\nB,1234.5,1\nC,0.125,3\n',
        "id , LENGTH , n ,\nA , -1.25 , 2 ,\nB , 1234.5 , 1 ,\nC , 0.125 , 3 ,\n",
        "Length,,\nRows,3,\n,,\nid,length,n\n,mm,Hz\nA,-1.25,2\nB,1234.5,1\nC,0.125,3\n",
        "Temperature,23.5\n\ntime,length\n0,-1.25\n1,1234.5\n2,0.125\n",
        ",size,size\nid,length,n\nA,-1.25,2\nB,1234.5,1\nC,0.125,3\n",
        "id,length,n,remark\nA,-1.25,2\nB,1234.5,1,bent; 3 tries\nC,0.125,3\n",
        "id,length,n\nA,-1.25,n/a\nB,1234.5,\nC,0.125,3\n",
    ],
)
def test_a_column_by_name_or_number(read, text, column):
    assert read(text, column).values.tolist() == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_german_spreadsheet(read, encoding):
    text = "Prüfung\r\n\r\nNr;Länge (µm);Anzahl\r\n1;–1,25;2\r\n2;1234,5;0\r\n3;0,125;3\r\n"
    values, weights, notes = read(text, "länge", "Anzahl", encoding)
    assert (values.tolist(), weights.tolist()) == (VALUES, [2, 0, 3])
    assert [note.split("a.csv")[1] for note in notes] == [':1: skipped "Prüfung", which is not data']


@pytest.mark.parametrize(
    ("text", "column", "values"),
    [
        ("1,5\n2,05\n", None, [1.5, 2.05]),
        ("1,5\n2\n", None, [1.5, 2]),
        ("1,5\n2,25\n", 2, [5, 25]),
        ("a,b\n1,5\n2,25\n", 1, [1, 2]),
        ("a;b\nx;1,234\ny;2,345\n", "b", [1.234, 2.345]),
        ("a;b\nx;1.234\ny;2.345\n", "b", [1.234, 2.345]),
        ("a\n1,234,567\n2,345\n", None, [1234567, 2345]),
        ("id,2023,2024\nA,1,2\nB,3,4\n", "2024", [2, 4]),
        (",0\n0,1.5\n1,2.5\n", 2, [1.5, 2.5]),
        ("a,A\n1,2\n", "A", [2]),
        ("7\n", None, [7]),
        ("4\n1\n2\n", None, [4, 1, 2]),
        ("n\n2\n1\n2\n", None, [2, 1, 2]),
        ("2\n1\n2\n", None, [1, 2]),
        ("２\n1\n2\n", None, [1, 2]),
        ("Report\n\n2\n1.5\n2.5\n", None, [1.5, 2.5]),
        ("Report\n\n7\n1.5\n2.5\n", None, [7, 1.5, 2.5]),
        ("length\n\n7\n1.5\n2.5\n", "length", [7, 1.5, 2.5]),
        ("2.0\n4.0\n6.0\n", None, [2, 4, 6]),
        ("1.2e+01\n" + "0.5\n" * 12, None, [0.5] * 12),
        ("Report\n12\n" + "0.5\n" * 12, None, [0.5] * 12),
        ("age\n12\n" + "5\n20\n" * 6, None, [12] + [5, 20] * 6),
        ("Length Mm,n\n1,2\n", "length_mm", [1]),
    ],
)
def test_what_the_rest_of_the_file_settles(read, text, column, values):
    assert read(text, column).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("2\n1.5\n2.5\n", ":1: skipped 2, which is the count"),
        ("3\n1.5\n2.5\n", ":1: read 3 as a sample"),
        ("2.0\n1.5\n2.5\n", ":1: read 2 as a sample"),
        ("abc\n1.5\n", ':1: took "abc" for the header'),
        ("x\nabc\n1.5\n", ':2: skipped "abc"'),
        ("1.5\n# 2.5\n3.5\n", ":2: skipped this comment"),
        ("id,x\nA,1.5\n", 'read column "x"'),
        ("x\n1,5\n2,5\n", "decimal commas"),
        ("1\n2\n3\n4\n10\n", "sum of the others"),
    ],
)
def test_no_row_is_dropped_in_silence(read, text, note):
    assert note in "\n".join(read(text).notes)


def test_ditto_marks_that_swallow_a_row_are_reported(read):
    (note,) = read('x,remark\n1.5,"\n2.5,"\n3.5,\n', "x").notes
    assert ":2: quotation marks join" in note


def test_a_clean_file_needs_no_notes(read):
    assert read("1.5\n2.5\n").notes == read("x,y\n1,2\n3,4\n", "x", "y").notes == ()


def test_weights_leave_the_other_column_for_the_values(read):
    values, weights, _ = read("2\n1.5, 0.25\n2.5, 0.75\n", weights=2)
    assert (values.tolist(), weights.tolist()) == ([1.5, 2.5], [0.25, 0.75])


@pytest.mark.parametrize(
    ("text", "words", "line", "cause"),
    [
        ("1.5\n2.5x\n3.5\n", (), 2, '"2.5x" is not a number'),
        ("1..5\n2.5\n", (), 1, "not a number"),
        ("l.5\n2.5\n", (), 1, "not a number"),
        ("x\nabout 1.5\n2.5\n3.5\n", (), 2, "not a number"),
        ("x\nn/a\n2.5\n", (), 2, "not a finite number"),
        ("#DIV/0!\n2.5\n", (), 1, "not a finite number"),
        ("1.5\n2.5\n3.5\n4.5\n5\0\n", (), 5, "null character"),
        ("1.5\n2 345\n3.5\n", (), 2, "not a number"),
        ("x\n1.5 mm\n2.5 m\n", (), 2, "may be a unit"),
        ("Results, batch 2\n\n1,5\n2,25\n", (1,), 3, "comma is ambiguous"),
        ("1.5\nnan\n", (), 2, "not a finite number"),
        ("1.5\n1e999\n", (), 2, "too large"),
        ("1.5\n1_000\n", (), 2, "not a number"),
        ("1.5\n10²\n", (), 2, "not a number"),
        ("1.5\n(2.5)\n", (), 2, "not a number"),
        ("1.5\n2 5\n3.5\n", (), 2, "not a number"),
        ("1.5\n2,5\n3.5\n", (), 2, "decimal comma"),
        ("1,5\n2,25\n", (), 1, "comma is ambiguous"),
        ("x\n1,234\n2,345\n", (), 2, "ambiguous"),
        ("x;y\n1,5;1.234\n2,5;2.345\n", ("y",), 2, "ambiguous"),
        ("x\n1.5\n2,345\n3.5\n", (), 3, "ambiguous"),
        ("id,2024\n1,1.5\n2,2.5\n", (2,), 1, "may be a header"),
        ("x,y\n1.5,2\n,3\n2.5,4\n", ("x",), 3, "empty"),
        ("x,y\nabc,2\n1.5,3\n2.5,4\n", ("x",), 2, "not a number"),
        ("x,y\n1.5,2\n2,5,3\n3.5,4\n", ("x",), 3, "3 cells, but the table has 2"),
        ("x,y\n1,5,2\n2,5,3\n", (1,), 2, "3 cells, but the table has 2"),
        ("x,y,z\n1,2,3\n2,3\n1,2,3\n", ("y",), 3, "2 cells, but the table has 3"),
        ('x,y\n1,a\n2,"b\n3,c\n', ("x",), 3, "quotation mark"),
        ("id,x\nA,1\nB,2\nTotal,3\n", ("x",), 4, 'marked "Total"'),
        ("id,x\nA,1\nB,2\nStd. dev.,0.7\n", ("x",), 4, 'marked "Std. dev."'),
        ("x,y\n1,2\n3,4\n", (), 1, 'say which to read: "x", "y"'),
        ("length,y\n1,2\n", ("lenght",), 1, 'did you mean "length"'),
        ("x,x\n1,2\n", ("x",), 1, "2 columns are named"),
        ("x,y\n1,2\n", (3,), 1, "no column 3"),
        ("x,y\n1,2\n", (0,), 1, "count from 1"),
        ("1.5\n", ("x",), 1, "no header"),
        ("x,w\n1,2\n3,-4\n", ("x", "w"), 3, "negative"),
        ("x,w\n1,0\n", ("x", "w"), 0, "every weight is zero"),
        ("3\n1.5,1\n2.5,1\n", (1, 2), 1, "not the count of the 2 rows"),
        ("x,y\n", ("x",), 1, "no samples"),
        ("\n\n", (), 0, "empty"),
        ("", (), 0, "empty"),
    ],
)
def test_a_fault_gets_its_line_and_cause(read, text, words, line, cause):
    with pytest.raises(InputError) as caught:
        read(text, *words)
    assert cause in str(caught.value)
    assert caught.value.place.line == line


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2.5x,1", "not a number"),
        ("A,nan,1", "not a finite"),
        ("A,2,5,1", "4 cells"),
        ("A,2.5", "2 cells"),
        ('A,"2"5,1', "quotation mark"),
        ('A,""1.5,1', "quotation mark"),
        ("A,2.5,-1", "negative"),
        ("Sum,2.5,1", "marked"),
        ('"A,2.5,1', "quotation mark"),
    ],
)
def test_a_fault_deep_in_a_long_file(read, row, cause):
    with pytest.raises(InputError, match=f"a.csv:20002: .*{cause}"):
        read("id,x,w\n" + "A,1.5,1\n" * 20000 + row + "\n" + "A,1.5,1\n" * 9000, "x", "w")


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")])
def test_a_long_file_is_read_to_the_last_bit(read, separator, mark):
    values = np.random.default_rng(1).normal(size=8000).tolist()
    rows = [f"{index}{separator}{str(value).replace('.', mark)}" for index, value in enumerate(values)]
    assert read("8000\n" + "\n".join(rows), 2).values.tolist() == values


@pytest.mark.parametrize("comment", ["# B,9.5", "  #B,9.5"])
def test_a_comment_deep_in_a_long_file(read, comment):
    values, _, notes = read("id,x\n" + "#1,1.5\n" * 20000 + comment + "\nsummer,1.5\n", "x")
    assert values.tolist() == [1.5] * 20001
    assert ":20002: skipped this comment" in notes[0]


def test_the_decimal_mark_may_first_show_far_down(read):
    start = "x\n" + "1\n" * 40000
    assert read(start + "2,5\n").values[-1] == 2.5
    with pytest.raises(InputError, match="decimal comma"):
        read(start + "1.5\n" + "1\n" * 40000 + "2,5\n")


@given(
    st.sampled_from(["a,1.5\n", "a;1,5\n", "a\t1\n", "a 1.5\n"]),
    st.lists(st.sampled_from([*'120.,;\t -e"#a\n−', "1.5", "nan", "a,2\n", "a;2\n"]), max_size=8).map(
        "".join
    ),
)
def test_numpy_and_the_row_reader_agree(read, row, tail):
    def outcome(head_rows):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(table, "HEAD_ROWS", head_rows)
            try:
                return read(row * 12 + tail + row * 30, 2).values.tolist()
            except InputError as error:
                return error.place.line

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "clean_columns", lambda *_, **__: None)
        row_by_row = outcome(10)
    assert outcome(10) == row_by_row


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match=r"a\.csv:2: the line is longer than the limit"):
        read("1\n" + "1" * (2 << 20))
    monkeypatch.setattr(columns, "MAX_SAMPLES", 1000)
    assert len(read("1.5\n" * 1000).values) == 1000
    with pytest.raises(InputError, match="limit of 1,000"):
        read("1.5\n" * 1001)


def test_a_year_above_other_numbers_gets_a_note(read):
    (note,) = read("2020,2021\n1.5,2\n2.5,3\n3.5,4\n", 2).notes
    assert ":1: read 2021 as a sample" in note
    assert read("2020\n2021\n2022\n2023\n").notes == ()
