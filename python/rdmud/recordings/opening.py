"""Tells the kinds of capture apart: by a file beside it, then by its first bytes, then by name."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from ..files.outputs import first_bytes
from ..files.text import FilePath, as_path, read_json
from .capture import Capture
from .datatypes import full_name
from .file_meta import is_file_meta, open_file_meta
from .metadata import META, parse_metadata, sigmf_pair
from .sigmf import open_archive, open_dataset, packing
from .stream import Stream
from .wav import is_wav, open_wav

STANDARD_INPUT = "-"

_GQRX = re.compile(r"\d{8}_\d{6}_-?\d+_(\d+)_fc\.raw$")  # date, time, frequency and sample rate
# Without these, a --format would have their bytes taken for samples.
_REFUSED = {
    rb"fLaC": "a FLAC file",
    rb"OggS": "an Ogg file",
    rb"ID3[\x02-\x04]\x00": "an MP3 file",
    rb"RIFX": "a big-endian WAV file (RIFX)",
    rb"RIFF": "a RIFF file, but not a whole WAV file",
    rb"riff\x2e\x91": "a Wave64 file",
    rb"FORM....AIF": "an AIFF file",
    rb"caff": "a CAF file",
    rb"\.snd": "a Sun audio file",
    rb"7z\xbc\xaf": "a 7-Zip file",
    rb"Rar!": "a RAR file",
    rb"\x28\xb5\x2f\xfd": "a Zstandard file",
    rb"\x93NUMPY": "a NumPy file",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x89HDF": "an HDF5 file",
    rb"BLUE(EEEI|IEEE)": "a MIDAS Blue file",
    rb"\xd4\xc3\xb2\xa1|\n\r\r\n": "a packet capture (pcap)",
    rb'\s*\{\s*"collection"': "a SigMF collection, not one recording",
    rb'\s*\{\s*"[ -~]{4}': f"JSON, and SigMF metadata must be in a file named {META}",
}


@contextmanager
def open_capture(source: FilePath) -> Iterator[Capture]:
    with ExitStack() as files:
        if source != STANDARD_INPUT:
            yield _from_path(as_path(source), files)
        elif os.isatty(0):
            raise ValueError("standard input is a terminal: pipe a capture in, or name a file")
        else:
            file = files.enter_context(open(0, "rb", buffering=0, closefd=False))
            yield _from_contents(file, "standard input")


def _open(path: Path, files: ExitStack) -> IO[bytes]:
    """Unbuffered, so that it can be closed while a thread waits for a silent pipe."""
    try:
        return files.enter_context(path.open("rb", buffering=0))
    except FileNotFoundError:
        raise ValueError(f"{path} does not exist") from None
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None


def _from_path(path: Path, files: ExitStack) -> Capture:
    if os.path.isdir(path) and not os.path.exists(f"{path}{META}"):
        raise ValueError(f"{path} is a folder: name a capture in it")
    meta, data = sigmf_pair(path)
    if path == meta or os.path.exists(meta):
        stored = parse_metadata(read_json(meta), str(meta))
        data = data.parent / (stored.dataset or data.name)
        return open_dataset(stored, _open(data, files), str(data))
    data = path.with_suffix("") if path.suffix == ".hdr" else path
    headers = Path(f"{data}.hdr")
    if os.path.isfile(headers) and is_file_meta(first_bytes(headers)):
        return open_file_meta(*(Stream(_open(part, files), str(part)) for part in (data, headers)))
    return _from_contents(_open(path, files), str(path))


def _from_contents(file: IO[bytes], name: str) -> Capture:
    stream = Stream(file, name)
    if not (head := stream.peek(512)):
        raise ValueError(f"{name} is empty")
    if is_wav(head):
        return open_wav(stream)
    if is_file_meta(head):
        return open_file_meta(stream, stream)
    if packed := packing(head):
        return open_archive(file, name, packed)
    for mark, kind in _REFUSED.items():
        if re.match(mark, head, re.DOTALL):
            raise ValueError(
                f"{name} is {kind}. What can be read is SigMF, WAV, GNU Radio's File Meta and raw "
                "I and Q"
            )
    if gqrx := _GQRX.search(name):
        return Capture(stream, "cf32_le", float(gqrx[1]))
    return Capture(stream, full_name(Path(name).suffix[1:]))
