import gzip
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from support.captures import metadata, read, tar, wav


@pytest.mark.parametrize(
    ("name", "kind", "scale"),
    [("fc64", "f8", 1), ("fc32", "f4", 1), ("sc16", "i2", 2**15), ("SC8", "i1", 128)],
)
def test_uhds_names_as_format_or_suffix(tmp_path, values, name, kind, scale):
    for path, datatype in ((tmp_path / "a.dat", name), (tmp_path / f"a.{name}", None)):
        (values.view("f4") * scale).astype(kind).tofile(path)
        assert np.array_equal(read(path, datatype).samples, values)


def test_gqrxs_name_gives_the_rate(tmp_path, values):
    values.tofile(path := tmp_path / "gqrx_20240115_120000_915000000_2400000_fc.raw")
    found = read(path)
    assert np.array_equal(found.samples, values) and found.capture.sample_rate == 2.4e6


def test_a_bad_start_is_not_a_wrong_label(tmp_path, values):
    np.r_[np.full(2**16, np.nan, "c8"), values].tofile(tmp_path / "a.cf32")
    assert np.array_equal(read(tmp_path / "a.cf32").samples[2**16 :], values)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"fLaC", "FLAC"),
        (b"PK\3\4", "zip"),
        (b"RIFX", "RIFX"),
        (b"\x93NUMPY", "NumPy"),
        (b"MATLAB 5.0", "MATLAB"),
        (b'{\n "collection": {', "collection"),
        (metadata(), "JSON"),
        (gzip.compress(b"abcd" * 999, mtime=0), "gzip -dc FILE"),
    ],
    ids=range(8),
)
def test_other_kinds_are_refused_by_name(tmp_path, start, name):
    (tmp_path / "a.cu8").write_bytes(start + bytes(600))
    with pytest.raises(ValueError, match=name):
        read(tmp_path / "a.cu8")


def fifo(path, data):
    def trickle():
        with open(path, "wb", buffering=0) as file:
            for start in range(0, len(data), 333):
                file.write(data[start : start + 333])

    os.mkfifo(path)
    threading.Thread(target=trickle, daemon=True).start()
    return path


def test_named_pipes(tmp_path, values):
    data = values.tobytes()
    assert np.array_equal(read(fifo(tmp_path / "a", wav(data, 32, 3))).samples, values)
    (tmp_path / "b.sigmf-meta").write_bytes(metadata(trailing_bytes=16))
    assert np.array_equal(read(fifo(tmp_path / "b.sigmf-data", data)).samples, values[:-2])
    with pytest.raises(ValueError, match="cannot be read from a pipe"):
        read(fifo(tmp_path / "c", tar({"a": b"a"})[:512]))


def test_ctrl_c_ends_the_wait_for_a_silent_pipe():
    command = ["-m", "gnuradio.rdmud", "decode", "-", "--format=cf32", "--sample-rate=4e6"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, *command], **pipes) as process:
        process.stdin.write(bytes(2**24))  # more than is read before the flowgraph runs
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
