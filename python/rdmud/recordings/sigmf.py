"""The samples of a SigMF recording: beside their metadata, or with it in an archive."""

import itertools
import json
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from ..checks import show
from ..files.text import MAX_FILE_BYTES
from .capture import Capture, Extent
from .metadata import DATA, META, Metadata, parse_metadata
from .stream import Stream

_MOST_MEMBERS = 10_000
_COMPRESSIONS = {
    b"\x1f\x8b\x08": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"BZh": "bzip2",
    b"PK\x03\x04": "zip",
}
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    RuntimeError,
)  # the last for a password


class _Member(NamedTuple):
    size: int
    open: Callable[[], IO[bytes] | None]


def open_dataset(stored: Metadata, file: IO[bytes], name: str) -> Capture:
    stream = Stream(file, name, stored.trailing, hashed=stored.sha512 is not None)

    def segments(sample_size: int) -> Iterator[Extent]:
        for part, following in itertools.zip_longest(stored.parts, stored.parts[1:]):
            stream.skip(part.header)
            size = None if following is None else (following.start - part.start) * sample_size
            yield Extent(size, part.dropped, date=part.date)

    return Capture(
        stream,
        stored.datatype,
        stored.sample_rate,
        segments,
        stored.link,
        stored.samples,
        stored.sha512,
        stored.packets,
        stored.channels,
    )


def packing(head: bytes) -> str | None:
    """How a file that may be an archive is packed."""
    if head[257:262] == b"ustar":
        return "tar"
    return next((kind for mark, kind in _COMPRESSIONS.items() if head.startswith(mark)), None)


def open_archive(file: IO[bytes], name: str, packed: str) -> Capture:
    """Nothing is unpacked. The metadata usually comes last, so a pipe will not do."""
    advice = ""
    if packed not in ("tar", "zip"):
        advice = f". For other compressed captures: {packed} -dc FILE | rdmud decode -"
    if not file.seekable():
        raise ValueError(f"{name} is a {packed} file, which cannot be read from a pipe{advice}")
    file.seek(0)
    try:
        return _only_recording(_files(file, name, packed), name, packed)
    except _DAMAGE as error:
        reason = str(error).partition(":\n")[0]
        raise ValueError(
            f"{name} is a {packed} file, but not a whole SigMF archive ({reason}){advice}"
        ) from None


def _files(file: IO[bytes], name: str, packed: str) -> dict[PurePosixPath, _Member]:
    """Closing `file` is enough to close the archive."""
    if packed == "zip":
        zipped = zipfile.ZipFile(file)
        members = [
            (m.filename, _Member(m.file_size, partial(zipped.open, m))) for m in zipped.infolist()
        ]
    else:
        tar = tarfile.open(fileobj=file)  # noqa: SIM115
        listed = itertools.islice(tar, _MOST_MEMBERS + 1)
        members = [
            (m.name, _Member(m.size, partial(tar.extractfile, m) if m.isfile() else lambda: None))
            for m in listed
        ]
    if len(members) > _MOST_MEMBERS:
        raise ValueError(f"{name} has more than {_MOST_MEMBERS} members")
    return {PurePosixPath(path): member for path, member in members}


def _only_recording(files: dict[PurePosixPath, _Member], name: str, packed: str) -> Capture:
    kind, command = ("zip", "unzip") if packed == "zip" else ("tar", "tar xf")

    def opened(path: PurePosixPath) -> IO[bytes]:
        if path not in files or (file := files[path].open()) is None:
            raise ValueError(f"{name} lacks {path}")
        return file

    # macOS's tar adds a ._ twin of each file.
    metas = [path for path in files if path.suffix == META and not path.name.startswith("._")]
    if not metas:
        raise ValueError(f"{name} is a {kind} file, but not a SigMF archive: it has no {META} file")
    if len(metas) > 1:
        raise ValueError(
            f"{name} holds {len(metas)} recordings, {show([path.stem for path in metas])}: "
            f"take out a copy of one with `{command}`, and decode that"
        )
    meta = metas[0]
    if files[meta].size > MAX_FILE_BYTES:
        raise ValueError(f"{meta} in {name} is past the limit of {MAX_FILE_BYTES} bytes")
    try:
        document = json.load(opened(meta))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{meta} in {name} is truncated or not JSON: {error}") from None
    stored = parse_metadata(document, f"{meta} in {name}")
    return open_dataset(stored, opened(meta.parent / (stored.dataset or meta.stem + DATA)), name)
