"""Input past a limit is refused before it is converted. The benchmark times that."""

import json
import tracemalloc

import numpy as np
import pytest
import scipy.io
from gnuradio import rdmud
from gnuradio.rdmud.files.text import json_bytes, read_json
from gnuradio.rdmud.limits import MAX_USERS

# What is repeated, how often, and Design's argument and sizes.
OVERSIZE = {
    "one line": ("1,", 2**24, "codes", {}),
    "one line of bits": ("01", 2**24, "codes", {}),
    "a long row": ("1,", 70_000, "codes", {}),
    "many lines": ("1,0\n", 2**23, "codes", {}),
    "one column": ("1\n", 2**24, "codes", {}),
    "blank lines": ("\n", 2**25, "codes", {}),
    "many bits": ("01" * 2**15 + "\n", 1025, "codes", {}),
    "hex": ("A5" * 2**13 + "\n", 1025, "codes", {"code_length": 2**16}),
    "wrapped hex": ("0xA5, " * 16 + "\n", 8 * 8193, "codes", {"code_length": 1024}),
    "chips of six users": ("1\n", 2**24, "codes", {"users": 6}),
    "one code too many": ("1\n0\n", 4096 * 8193, "codes", {"code_length": 8192}),
    "one column too many": ("1,0," * 2**15 + "1\n", 1000, "codes", {}),
    "lists": ("[1,0],", 2**22, "codes", {}),
    "brackets": ("[[1,", 2**23, "codes", {}),
    "gains": ("1.5\n", 10_000, "gains", {}),
    "matrix": ("1," * 9000 + "\n", 3, "matrix", {}),
}


@pytest.mark.parametrize("shape", OVERSIZE)
@pytest.mark.long
def test_oversize_text_is_refused_in_little_memory(shape, tmp_path):
    unit, count, name, sizes = OVERSIZE[shape]
    (tmp_path / "big.txt").write_text(unit * count)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="big.txt.*past the limit"):
            rdmud.Design(**{name: tmp_path / "big.txt"}, **sizes)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()
        (tmp_path / "big.txt").unlink()


def test_oversize_arrays(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((2, 70_000), np.int8))
    scipy.io.savemat(tmp_path / "a.mat", {"S": np.ones((2, 70_000), np.int8)})
    for name in ("a.npy", "a.mat"):
        with pytest.raises(ValueError, match="past the limit of 8192 x 65536"):
            rdmud.Design(codes=tmp_path / name)


def test_an_oversize_column_is_refused_by_its_shape(tmp_path):
    np.save(tmp_path / "a.npy", np.ones(8193 * 16, np.int8))
    scipy.io.savemat(tmp_path / "a.mat", {"S": np.ones(8193 * 16, np.int8)}, do_compression=True)
    for name in ("a.npy", "a.mat"):
        with pytest.raises(ValueError, match=f"{name}.*past the limit"):
            rdmud.Design(codes=tmp_path / name, code_length=16)


def test_the_most_values_that_we_write_are_within_the_limit(tmp_path):
    """Arrays are base64 strings, so only the gains and a recording's active users add values."""
    document = rdmud.Design().to_document() | {"gains": [1.5] * MAX_USERS}
    recording = {"global": {"rdmud:link": {"design": document, "active": [*range(MAX_USERS)]}}}
    (tmp_path / "r.json").write_bytes(json_bytes(recording))
    assert read_json(tmp_path / "r.json") == recording


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (lambda: {"gains": [0] * 2**22}, "past the limit of .* JSON values"),
        (lambda: {"users": 2, "correlators": 1, "code_length": 3, "matrix": "A" * 2**25}, "bytes"),
        (lambda: {"matrix": "A" * 2**25}, "bytes, past the limit"),
        (lambda: ["A" * 2**21], "must hold a JSON object"),
    ],
)
def test_oversize_designs(document, message, tmp_path):
    (tmp_path / "d.json").write_text(json.dumps(document()))
    with pytest.raises(ValueError, match=message):
        rdmud.Design.load(tmp_path / "d.json")


def test_the_longest_codes_with_a_header_numbering_and_a_total(read):
    bits = np.random.default_rng(0).integers(0, 2, (20, 2**16)).tolist()
    rows = [["", *range(2**16)], *([n, *row] for n, row in enumerate(bits))]
    rows.append(["total", *np.sum(bits, 0)])
    assert read("\n".join(",".join(map(str, row)) for row in rows)) == bits


def test_a_slip_far_into_a_file_names_its_line(read):
    row = "1,-1," * 500 + "1\n"
    with pytest.raises(ValueError, match="line 1001, value 1: 'l'"):
        read(row * 1000 + "l" + row[1:] + row, encoding="utf-16")


@pytest.mark.parametrize("code", ["PRN 1: a5\n5a\n", "1\n0\n1\n0\n0\n1\n0\n1\n" * 2 + "\n"])
def test_the_most_codes_fit_beside_titles_and_blank_lines(read, code):
    table = np.array(read("Codes of 2024\n" + code * MAX_USERS, length=16))
    assert table.shape == (MAX_USERS, 16)
    assert (table[:, :8] == [1, 0, 1, 0, 0, 1, 0, 1]).all()
