"""What is not data is skipped and reported. What may be data never is."""

import random
import re

import numpy as np
import pytest
import scipy.io
from gnuradio import rdmud

CHIPS = [[1, -1, -1, 1, -1], [-1, -1, 1, 1, 1], [1, 1, 1, -1, -1], [1, -1, 1, 1, -1]]
WAVES = [[0.5, -1.25, 2], [-0.75, 0.1, 1.5], [0.3, 2.5, -1], [1.5, -0.2, 0.7], [-2, 0.4, 0.9]]


def text(rows, before="", after="", separator=","):
    """`before` and `after` may use the row's number, {0}, and a time, {1}."""
    return "".join(
        before.format(n, n / 10) + separator.join(map(str, row)) + after.format(n) + "\n"
        for n, row in enumerate(rows)
    )


CSV = text(CHIPS)


@pytest.mark.parametrize(
    ("written", "report"),
    [
        (CSV.replace("\n", ",pilot\n", 1), "notes"),
        (CSV[:-1] + ",spare code 2\n", "notes"),
        (text(CHIPS, separator=" ").replace("\n", " the pilot of our two cells\n", 1), "notes"),
        ("Table 3\n4 codes of 5 chips\n2024-05-01\n" + CSV, "line 1 'Table 3', line 2"),
        (CSV + "Source: our lab, 2024\n", "line 5 'Source"),
        (CSV + "\n[4 rows x 5 columns]\n", "line 6"),
        (CSV + "Total,2,-2,2,2,-2\n", "line 5 'Total"),
        (text(CHIPS, "u{0},") + "Mean,.5,-.5,.5,.5,-.5\nMax,1,1,1,1,1\n", "line 5 'Mean.*line 6"),
        (text(CHIPS, "{0},") + "Sum,2,-2,2,2,-2\n", "line 5 'Sum.*first column"),
        (CSV + "2,-2,2,2,-2\n", "last row"),
        ("a,b,c,d,e,total\n" + text([[*row, sum(row)] for row in CHIPS]), "column 'total'"),
        (text(CHIPS, "2{0},"), "first column"),
        (text(CHIPS, "{1},"), "first column"),
        ("PRN,1,2,3,4,5\n" + text(CHIPS, "1{0},"), "column 'PRN'"),
        (text(CHIPS, "PRN {0},"), "labels"),
        ("Codes S [4 x 5]\n" + text(CHIPS, "u{0} ", separator=" "), "line 1"),
        ("Codes [1]\nlevels: [-1, 1]\n" + CSV, "line 2"),
        ("|a|b|c|d|e|\n|-|-|-|-|-|\n" + text(CHIPS, "|", "|", "|"), "line 1"),
    ],
)
def test_what_is_skipped_is_reported(read, written, report):
    assert read(written) == CHIPS
    assert "\n" not in read.report
    assert re.search(f"t.txt: skipped .*{report}", read.report)


@pytest.mark.parametrize("written", [CSV, "# mine\n" + CSV + "\n\n", CSV.replace(",", "\t")])
def test_a_clean_file_gives_no_report(read, written):
    assert (read(written), read.report) == (CHIPS, "")


@pytest.mark.parametrize("content", ["codes", "matrix"])
@pytest.mark.parametrize("name", ["t", "Time (s)", "time_us", "# t", "sample", "index", ""])
def test_a_named_time_column(read, name, content):
    assert read(f"{name},a,b,c\n" + text(WAVES, "{1},"), content) == WAVES
    assert "column" in read.report


def test_a_time_column_at_the_end(read):
    assert read("a,b,c,t\n" + text(WAVES, after=",0.{0}")) == WAVES


def test_a_note_beside_a_run_of_bits(read):
    assert read("0011 the pilot\n0101\n") == [[0, 0, 1, 1], [0, 1, 0, 1]]


def test_a_ramp_is_data_when_the_sizes_say_so(read):
    assert read(text(WAVES, "{1},"), users=4, length=5)[1] == [0.1, *WAVES[1]]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("0O101101\n01100101\n11100001\n", "line 1"),
        ("00101101\n01100101\n1110000l\n", "line 3"),
        ("1 -1 -1 1 -1\n" + CSV, "line 1"),
        ("1,-1\n" + CSV, "line 1 has 2 values"),
        ("pilot," + CSV, "line 1, value 1: 'pilot'"),
        (CSV + "1,1,1,1,x\n", "line 5, value 5: 'x'"),
        (CSV + "1\n", "line 5 has 1 values"),
        (CSV + "...\n", "line 5.*left out"),
        (CSV + "1,1,1,1,\n", "line 5, value 5.*empty"),
        (CSV + "1,1,1,1,1,,1\n", "line 5, value 6.*empty"),
        (CSV + "second group\n" + CSV, "line 5.*between"),
        ("PRN 9,,,,,\n" + text(CHIPS, "PRN {0},"), "line 1.*empty"),
        (text(CHIPS, ",") + "1,1,1,1,1,1\n", "line 5 has a first value"),
        (text(WAVES, "{1},"), "first column.*time, or it may be data"),
        ("x,a,b,c\n" + text(WAVES, "{1},"), "first column.*time, or it may be data"),
        (text([*WAVES, np.sum(WAVES, 0)]), "may be a total"),
        (text([*WAVES, np.mean(WAVES, 0)]), "may be a total"),
        ("1,500;2.5;1.5\n0.5;3.5;1.5\n", "line 1, value 1.*thousands"),
        ("u0,u1,u2,u3\n" + text(WAVES, after=","), "column 'u3' of line 1 is empty"),
        ("a_dB,b_dB,c_dB\n" + text(WAVES), "header says dB"),
    ],
)
def test_what_may_be_data_is_refused(read, written, message):
    with pytest.raises(ValueError, match=message):
        read(written)


def test_one_slip_anywhere_never_loses_a_row(read):
    rng = random.Random(0)
    for _ in range(400):
        rows = [rng.choices("01", k=9) for _ in range(rng.randint(3, 6))]
        line = rng.choice([0, len(rows) - 1, rng.randrange(len(rows))])
        rows[line][rng.randrange(9)] = rng.choice(["O", "l", "x", "?", "1x", ""])
        with pytest.raises(ValueError, match=f"line {line + 1}"):
            read(text(rows, separator=rng.choice([",", ";", "\t", " ", ""])))


def test_any_dressing_gives_the_same_table(read):
    rng = random.Random(1)
    for _ in range(300):
        rows = [rng.choices([-1, 1], k=7) for _ in range(rng.randint(3, 6))]
        mark = rng.choice([",", ";", "\t", " "])
        written = (
            rng.choice(["", "Our codes, run 2\n", "% made today\n\n"])
            + text(rows, rng.choice(["", "{0}" + mark, "u{0}" + mark]), "", mark)
            + rng.choice(["", "\n", "Checked by Ann\n"])
        ).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        assert read(written, encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"])) == rows


def test_a_cached_read_reports_again(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"gains_dB": [0, 20, -20]})
    for _ in range(2):
        with pytest.warns(UserWarning, match="g.mat: read the gains as dB") as caught:
            design = rdmud.Design(gains=tmp_path / "g.mat")
        np.testing.assert_allclose(design.gains, [1, 10, 0.1])
        assert caught[0].filename == __file__
