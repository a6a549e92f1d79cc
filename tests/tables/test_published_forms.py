"""Hex, bracketed lists, MATLAB's display, and one chip to a line."""

import json
import re
import textwrap

import numpy as np
import pytest
from gnuradio import rdmud

BITS = [[1, 0, 1, 1, 0], [0, 1, 1, 0, 1], [1, 1, 0, 0, 0]]


@pytest.mark.parametrize(
    "written",
    [
        str(BITS),
        str(tuple(map(tuple, BITS))),
        str(np.array(BITS)),
        str(np.array(BITS, bool)),
        repr(np.array(BITS, np.int8)),
        json.dumps({"name": "mine", "users": 3, "codes": BITS}, indent=1),
        json.dumps({f"PRN {n}": row for n, row in enumerate(BITS)}),
        str(dict(enumerate(BITS))),
        str(["".join(map(str, row)) for row in BITS]),
        "\n".join(f"{row},  # user [{n}]" for n, row in enumerate(BITS)),
        "\n".join(f"c{n} = {row}" for n, row in enumerate(BITS)),
        f"import numpy as np\ncodes = np.array({BITS}, dtype=np.int8)\n",
        "#include <stdint.h>\nconst int8_t c[3][5] = { /* 1, 2\n*/ {1, 0, 1,\n 1, 0},\n"
        "{0,1,1,0,1}, // two\n{1,1,0,0,0},\n};\n",
        "\n".join(str(row).replace(",", ";") for row in BITS),
        "c = [1 0 1 1 0; 0 1 1 0 1; 1 1 0 0 0];",
        "c = [1,0,1,1,0;\n0,1,1,0,1;\n1,1,0,0,0];",
        "c = [ % ours\n1 0 1 ...\n 1 0\n0 1 1 0 1\n1 1 0 0 0\n];",
        "c =\n\n Columns 1 through 3\n\n 1 0 1\n 0 1 1\n 1 1 0\n\n Columns 4 and 5:\n\n"
        " 1 0\n 0 1\n 0 0\n",
    ],
)
def test_lists(read, written):
    assert read(written) == BITS


def test_complex_lists_and_displays(read):
    matrix = np.array([[1 + 2j, -0.5 - 1j], [3j, 2.5]])
    display = "A =\n 1.0e+01 *\n 0.1 + 0.2i  -0.05 - 0.1i\n 0 + 0.3i  0.25 + 0i\n"
    for written in (str(matrix), repr(matrix), str(matrix.tolist()), display):
        np.testing.assert_allclose(read(written, "matrix"), matrix)


def test_lists_longer_than_a_piece_of_the_file(read):
    chips = np.random.default_rng(0).choice([-1, 1], (40, 9001)).tolist()
    for indent in (None, 1):
        assert (read(json.dumps(chips, indent=indent)), read.report) == (chips, "")


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (str(np.ones((40, 40), int)), "left out"),
        (str(np.ones(2000, int)), "left out"),
        (str(BITS)[:-1], "never closed"),
        ("[[1, 0, 1], [1, 0], [0, 0, 1]]", "row 2 has 2 values"),
        ("[[1, 0, 1], [1, x, 1], [0, 0, 1]]", "row 2, value 2"),
        ("[[1, 0, 1], [], [0, 0, 1]]", "empty"),
        ("[[1, 0, 1], [0, 0, 1], [a, b, c]]", "row 3"),
        ("[[[1, 0], [0, 1]], [[1, 1], [0, 1]]]", "two dimensions"),
        (json.dumps({"codes": BITS, "gains": [1] * 5}), "one array to a file"),
        (json.dumps({"gains": [1] * 5, "codes": BITS}), "one array to a file"),
        ("a = [1 0; 0 1]\nb = [1 1; 0 1]", "one array to a file"),
        ("c = [1 0 1; 0 1 1]';", "changes the list"),
        ("[1, 0, 1]\n0, 1, 1\n[1, 1, 0]\n", "outside the brackets"),
        ("Columns 1 through 2\n1 0\n0 1\nColumn 4\n1\n1\n", "does not continue"),
    ],
)
def test_bad_lists(read, written, message):
    with pytest.raises(ValueError, match=message):
        read(written)


def spaced(code, size=2, mark=" "):
    return mark.join(textwrap.wrap(code, size))


HEX_FORMS = {
    "bare": lambda n, code: code,
    "lower": lambda n, code: code.lower(),
    "prefix": lambda n, code: f"0x{code},",
    "bytes": lambda n, code: spaced(code),
    "c bytes": lambda n, code: "{0x" + spaced(code, 2, ", 0x") + "},",
    "label": lambda n, code: f"PRN {n}: {code}",
    "label and bytes": lambda n, code: f"PRN {n + 9} {spaced(code)}",
    "number": lambda n, code: f"{n},{code}",
    "satellite": lambda n, code: f"E{n:02};{code}",
    "wrapped": lambda n, code: spaced(code, 6, "\n") + "\n",
    "headed": lambda n, code: f"E1B Code No {n}\n" + spaced(code, 6, "\n"),
    "strings": lambda n, code: f'["{code}"]',
}


@pytest.mark.parametrize("form", HEX_FORMS)
def test_hex(read, form):
    rng = np.random.default_rng(2)
    for length in rng.integers(21, 200, 25).tolist():
        bits = rng.integers(0, 2, (5, length))
        bits[0, 0] = 1
        codes = [np.packbits(row).tobytes().hex().upper()[: -(-length // 4)] for row in bits]
        written = "\n".join(HEX_FORMS[form](n, code) for n, code in enumerate(codes, 1))
        assert read("Our codes\n" + written, length=length) == bits.tolist()
        assert "from hex" in read.report


@pytest.mark.parametrize(
    ("written", "length", "first"),
    [
        ("9214\n3570\n", 16, "1001001000010100"),
        ("1E52\n2E10\n", 16, "0001111001010010"),
        ("0x1001\n0x0110\n", 16, "0001000000000001"),
        ("{0xA4F2, 0x1B3C}", 15, "101001001111001"),
        ("24F3\n1B3C\n", 15, "010010011110011"),
        ("padded at the end\n24F2\n1B3C\n", 15, "001001001111001"),
        ("padded at the start\n24F2\n1B3C\n", 15, "010010011110010"),
    ],
)
def test_odd_hex(read, written, length, first):
    codes = read(written, length=length)
    assert (len(codes), "".join(map(str, codes[0]))) == (2, first)


@pytest.mark.parametrize(
    ("written", "length", "message"),
    [
        ("A4F2\n1B3C\n", None, "give code_length"),
        ("A4F3\n1B3C\n", 15, "code 1 is not zero"),
        ("24F2\n1B3C\n", 15, "either end"),
        ("1001\n0110\n", 16, "4 chips of 0 and 1, or 16 chips in hex"),
        ("A4F2O1C3\n1B3C77D0\n2B3C77D0\n", 32, "line 1.*not all hex"),
        ("1B3C77D0\n2B3C77D0\nA4F201C3 our spare code\n", 32, "line 3.*not all hex"),
        ("1B 3C 77 D0\n2B 3C 77 D0\nA4 F2 01 CG\n", 32, "line 3.*not all hex"),
        ("1B3C77D0\n2B3C77D0\nA4F2\n", 32, "line 3 does not have the 8 hex digits"),
        ("PRN 1: 1B3C77D0\nPRN 2: 2B3C77D0\nPRN 3:\n", 32, "line 3"),
        ("1B3C77D0\n2B3C77D0\n", 16, "line 1 does not have the 4 hex digits"),
    ],
)
def test_bad_hex(read, written, length, message):
    with pytest.raises(ValueError, match=message):
        read(written, length=length)


@pytest.mark.parametrize(
    "sizes", [{"users": 6}, {"code_length": 31}, {"users": 6, "code_length": 31}]
)
@pytest.mark.parametrize("mark", ["\n", ",", ""])
def test_one_chip_after_another(tmp_path, sizes, mark):
    gold = rdmud.Design(6, code_length=31).signatures
    (tmp_path / "c.txt").write_text(mark.join("01"[int(chip < 0)] for chip in gold.flat))
    with pytest.warns(UserWarning, match="6 codes of 31 chips, one after another"):
        design = rdmud.Design(codes=tmp_path / "c.txt", **sizes)
    np.testing.assert_array_equal(design.signatures, gold)


def test_chips_that_do_not_make_whole_codes(read):
    with pytest.raises(ValueError, match=re.escape("10 chips in one row or column do not divide")):
        read("1\n-1\n" * 5, length=4)
