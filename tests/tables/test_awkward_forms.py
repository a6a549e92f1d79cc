"""Forms that look like something else, but have only one sound reading."""

import numpy as np
import pytest

GAINS = [[165], [20], [73]]
BITS = [[0, 1, 1, 0], [1, 0, 0, 0], [1, 1, 0, 1]]


@pytest.mark.parametrize(
    ("written", "content", "table"),
    [
        ("0a,165\n1a,20\n2b,73\n", "gains", GAINS),
        ("Ann Lee 165\nBob Ray 20\nCy Young 73\n", "gains", GAINS),
        (" 0\nu0 165\nu1 20\nu2 73\n", "gains", GAINS),
        ("0\n1.5\n0.75\n2.0\n", "gains", [[1.5], [0.75], [2]]),
        ("0,165\n1,20\n2,73\n", "gains", GAINS),
        ("".join(f"{n},{n % 2 * 6 + 1}\n" for n in range(8)), "gains", [[1], [7]] * 4),
        ("user,1\n1,7\n2,5\n3,2\n", "gains", [[7], [5], [2]]),
        ("Group\nAlice;165\nBob;20\nCarol;73\n", "gains", GAINS),
        ("Results\nAlice 165\nBob 20\nCarol 73\n", "gains", GAINS),
        ("165 mV\n20 mV\n73 mV\n", "gains", GAINS),
        ("1,2,3\n165,20,73\n", "gains", [[165, 20, 73]]),
        (" 0 1\nAnn Lee 20 7\n", "gains", [[20, 7]]),
        ("user,gain,phase\n0,1,10\n1,2,45\n2,3,7\n", "gains", [[1, 10], [2, 45], [3, 7]]),
        ("10a,0110\n11a,1000\n12a,1101\n", "codes", BITS),
        ("E11 0110\nE12 1000\nE13 1101\n", "codes", BITS),
        ("0,1,2,3\n0110\n1000\n1101\n", "codes", BITS),
        ("name chip 0 chip 1 chip 2\na 0 1 1\nb 1 0 0\n", "codes", [[0, 1, 1], [1, 0, 0]]),
    ],
)
def test_read_with_a_report(read, written, content, table):
    assert read(written, content) == table
    assert "skipped" in read.report


def test_users_settles_a_series_of_whole_numbers(read):
    assert read("0\n165\n20\n73\n", "gains", users=3) == GAINS
    assert read("0\n165\n20\n73\n", "gains") == [[0], *GAINS]  # which Design refuses


def test_a_blank_line_before_a_comment_is_no_cell(read):
    assert read("# near\n165\n20\n\n# far\n73\n", "gains") == GAINS


@pytest.mark.parametrize(
    "written",
    ["gain dBi\n0\n20\n", "0 dBi\n20 dBi\n", "level (dB\u00b5V)\n0\n20\n", "0.0 dB\n20 dB"],
)
def test_decibels_of_any_reference(read, written):
    np.testing.assert_allclose(read(written, "gains"), [[1], [10]])


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("Ann Lee 1.5\nBob 2\nCy de Young 3\n", "may be a title or a user"),
        ("Bob 2\nAnn Lee 1\nCy Young 3\n", "may be a title or a user"),
        ("1 V\n200 mV\n5 V\n", "in V and mV"),
        ("3 mW\n2 mW\n5 mW\n", "power linear"),
        ("RSSI\n-70\n-82\n", "powers, decibels or amplitudes"),
        ("SNR\n10\n20\n", "powers, decibels or amplitudes"),
        ("0,5\n1,25\n2,75\n", "decimal comma, or part"),
        ("".join(f"{n},5\n" for n in range(20)), "decimal comma, or part"),
    ],
)
def test_two_readings(read, written, message):
    with pytest.raises(ValueError, match=message):
        read(written, "gains")
