"""Damages good files at random. A reader may refuse the result, but only with a ValueError."""

import contextlib
import io
import json
import random
import warnings

import numpy as np
import pmt
import scipy.io
from gnuradio import rdmud
from gnuradio.rdmud.simulation.progress import Journal, Limits

from support import captures
from support.data import ROOT

_PIECES = [
    *(bytes([byte]) for byte in b",;\t |\"'#%\n\r\0-+.ej()[]{}:01\xff"),
    *(b"nan", b"inf", b"1e999", b"-1", b"9" * 30, b"9" * 5000, b"null", b"true", b"[]", b"{}"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"user", b"[" * 2000),
]
_VALUES = [None, True, -1, 0, 1.5, 10**30, float("nan"), "", "x", [], [[]], [1], {}, {"a": 1}]


def _saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def _read_recording(path):
    path.with_suffix(".sigmf-data").write_bytes(_SAMPLES)
    if link := captures.read(path).capture.link:
        rdmud.Traffic(link.design.users, link.active, link.seed)


def _file_meta_segment(seconds):
    header = pmt.to_pmt({"version": 0, "rx_rate": 4e6, "size": 8, "type": 5, "cplx": True})
    for key, value in {
        "rx_time": pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0.5)),
        "strt": pmt.from_uint64(149),
        "bytes": pmt.from_uint64(len(_SAMPLES)),
    }.items():
        header = pmt.dict_add(header, pmt.intern(key), value)
    return pmt.serialize_str(header) + _SAMPLES


_SAMPLES = np.ones(8, np.complex64).tobytes()
_CAPTURES = captures.metadata(
    [{"sample_start": 0, "header_bytes": 8}, {"sample_start": 2, "global_index": 5}],
    extensions=[{"name": "antenna", "optional": True}],
    **{"dataset": "b.sigmf-data", "offset": 0, "trailing_bytes": 8, "sha512": "a" * 128},
)
_MEMBERS = {"a/a.sigmf-data": _SAMPLES, "a/a.sigmf-meta": captures.metadata()}
_BITS = np.array([[0, 1, 1, 0, 1], [1, 1, 0, 0, 0], [0, 0, 0, 1, 1]])
_JOURNAL = (
    b'{"format": "gr-rdmud progress", "version": 1}\n["a", [9, 99], 0, [9,1,1,9,1,0,9,1,0]]\n'
)

# The file's name, a good file, and its reader.
READERS = {
    "codes.csv": (b"title\nuser,a,b,c,d\nx,0,1,1,0\ny,1,1,0,0\n", lambda p: rdmud.Design(codes=p)),
    "matrix.txt": (b"1+2i 0.5 -1\n3 -2j 1e-3\n", lambda p: rdmud.Design(matrix=p, code_length=31)),
    "gains.csv": (b"gain\n1,5;\n-2;\n3;\n", lambda p: rdmud.Design(gains=p, code_length=31)),
    "hex.txt": (b"PRN 1: A4 F2\nPRN 2: 1B 3C\n", lambda p: rdmud.Design(codes=p, code_length=15)),
    "list.txt": (b"c[2][3] = {{1, 0, 1}, // a\n{0, 1, 1}};\n", lambda p: rdmud.Design(codes=p)),
    "display.txt": (
        b"r_dB =\n 1.0e+01 *\n Columns 1 through 2\n 0.1 0.2\n Column 3\n 0.3\n",
        lambda p: rdmud.Design(gains=p, code_length=31),
    ),
    "codes.npy": (_saved(lambda f: np.save(f, _BITS)), lambda p: rdmud.Design(codes=p)),
    "codes.mat": (
        _saved(lambda f: scipy.io.savemat(f, {"S": _BITS})),
        lambda p: rdmud.Design(codes=p),
    ),
    "design.json": ((ROOT / "tests/stored/design-v1.json").read_bytes(), rdmud.Design.load),
    "a.sigmf-meta": ((ROOT / "tests/stored/recording-v1.sigmf-meta").read_bytes(), _read_recording),
    "a.cf32": (np.ones(600, np.float32).tobytes(), captures.read),
    "b.sigmf-meta": (_CAPTURES, _read_recording),
    "a.sigmf": (captures.tar(_MEMBERS)[:2560], captures.read),
    "a.sigmf.xz": (captures.tar(_MEMBERS, "w:xz"), captures.read),
    "a.wav": (captures.wav(_SAMPLES, 32, 3, rf64=True, extensible=True), captures.read),
    "a.meta": (_file_meta_segment(1) + _file_meta_segment(2), captures.read),
    "a.progress": (_JOURNAL, lambda p: Journal(p, Limits(9, 99)).close()),
}


def _with_odd_value(rng, value):
    if isinstance(value, dict | list) and value and rng.random() < 0.9:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = _with_odd_value(rng, value[key])
        return value
    return rng.choice(_VALUES)


def _damaged(rng, good):
    if good.startswith(b"{\n") and rng.random() < 0.7:
        return json.dumps(_with_odd_value(rng, json.loads(good))).encode()
    data = bytearray(good)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.randbytes(1), rng.choice(_PIECES), bytes(data[:at][-20:])])
        data[at : at + rng.choice([0, 1, len(piece), 5, 10**6 * (rng.random() < 0.2)])] = piece
    return bytes(data)


def fuzz(name, folder, rounds, seed=0):
    """Returns the share of the damaged files that were still read."""
    rounds //= 20 if name.endswith(".mat") else 1  # each of those starts a process
    (good, read), rng, path, accepted = READERS[name], random.Random(seed), folder / name, 0
    path.write_bytes(good)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        read(path)
        for _ in range(rounds):
            path.write_bytes(_damaged(rng, good))
            with contextlib.suppress(ValueError):
                read(path)
                accepted += 1
    return accepted / rounds
