"""Captures as other programs write them, and what our reader makes of a file."""

import io
import json
import struct
import tarfile
from dataclasses import dataclass

import numpy as np
from gnuradio.rdmud.recordings.capture import Capture, Reader
from gnuradio.rdmud.recordings.opening import open_capture


@dataclass
class Read:
    capture: Capture
    reader: Reader
    samples: np.ndarray
    gaps: dict  # how many were dropped, by the sample that follows them
    rates: dict


def read(path, datatype=None, **channels):
    """The samples are a vector if one channel is read."""
    with open_capture(path) as capture:
        reader = Reader(capture, datatype or capture.datatype, **channels)
        pieces = list(reader.pieces())
    starts = np.cumsum([0] + [len(piece.samples) for piece in pieces]).tolist()
    none = np.empty((0, len(reader.chosen)), np.complex64)
    samples = np.concatenate([none] + [piece.samples for piece in pieces])
    return Read(
        capture,
        reader,
        samples if len(reader.chosen) > 1 else samples[:, 0],
        {at: piece.dropped for at, piece in zip(starts, pieces) if piece.dropped},
        {at: piece.new_rate for at, piece in zip(starts, pieces) if piece.new_rate},
    )


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(data, bits=16, code=1, size=None, before=b"", after=b"", rf64=False, extensible=False):
    """Stereo at 2.4 MS/s. `size` is what the header claims."""
    fmt = struct.pack("<HHIIHH", code, 2, 2400000, 600000 * bits, bits // 4, bits)
    if extensible:
        guid = fmt[:2] + bytes.fromhex("000000001000800000aa00389b71")
        fmt = b"\xfe\xff" + fmt[2:] + struct.pack("<HHI", 22, bits, 3) + guid
    body = chunk(b"fmt ", fmt) + before + chunk(b"data", data, 2**32 - 1 if rf64 else size) + after
    if not rf64:
        return chunk(b"RIFF", b"WAVE" + body)
    sizes = struct.pack("<QQQI", len(body) + 40, len(data) if size is None else size, 0, 0)
    return chunk(b"RF64", b"WAVE" + chunk(b"ds64", sizes) + body, 2**32 - 1)


def metadata(captures=(), **info):
    """The keywords and the captures' keys are SigMF's, without `core:`."""

    def core(entry):
        return {f"core:{name}": value for name, value in entry.items()}

    info = {"datatype": "cf32_le", "sample_rate": 4e6, "version": "1.2.0"} | info
    document = {"global": core(info), "captures": [core(entry) for entry in captures]}
    return json.dumps(document, indent=1).encode()


def write_sigmf(folder, data, captures=(), **info):
    (folder / info.get("dataset", "a.sigmf-data")).write_bytes(data)
    (folder / "a.sigmf-meta").write_bytes(metadata(captures, **info))
    return folder / "a.sigmf-meta"


def tar(members, mode="w"):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()
