"""Text and JSON files: read however they were saved, written whole or not at all."""

import codecs
import csv
import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from ..checks import integer, show
from .stopping import before_termination, uninterrupted

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 2**29
MAX_JSON_VALUES = 2**21

_PIECE = 2**20  # bytes

# UTF-32 comes first, because its mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NotText(ValueError):
    """Its message names the file."""


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise ValueError(f"path must name a file, got {show(path)}")
    return Path(os.path.expanduser(path))


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gr-rdmud")


def existing_file(path: FilePath, limit: float = MAX_FILE_BYTES) -> Path:
    """The path of a regular file that is neither empty nor larger than `limit` bytes."""
    path = as_path(path)
    if not os.path.isfile(path):
        raise ValueError(f"{path} {'is not a file' if os.path.exists(path) else 'does not exist'}")
    if not os.access(path, os.R_OK):
        raise ValueError(f"{path} cannot be read: permission denied")
    size = path.stat().st_size
    if size == 0:
        raise ValueError(f"{path} is empty")
    if size > limit:
        raise ValueError(f"{path} holds {size} bytes, past the limit of {limit}")
    return path


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def read_pieces(path: FilePath) -> Iterator[str]:
    """The text a piece at a time, with every line ending as a newline."""
    with existing_file(path).open("rb") as file:
        encoding = _encoding(file.peek(4))
        # Only titles and labels hold anything but ASCII, so an unknown code page does no harm.
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(encoding)("replace"), translate=True
        )
        while data := file.read(_PIECE):
            last = not file.peek(1)
            piece = decoder.decode(data, last).replace("\ufeff", "")
            if "\0" in piece:
                raise NotText(f"{path} is not a text file")
            yield piece.rstrip("\x1a") if last else piece


def read_json(path: FilePath) -> dict[str, Any]:
    _check_json_size(path)
    try:
        document = json.loads("".join(read_pieces(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is truncated or not JSON: {error}") from None
    if not isinstance(document, dict):
        raise ValueError(f"{path} must hold a JSON object, got {show(document)}")
    return document


def _check_json_size(path: FilePath) -> None:
    """A parsed value takes many times the room of its text, so they are counted first."""
    values = 0
    for count, piece in enumerate(read_pieces(path)):
        if count == 0:
            start = piece.lstrip()[:20]
        elif not start.startswith("{"):
            raise ValueError(f"{path} must hold a JSON object, but starts with {show(start)}")
        values += sum(piece.count(mark) for mark in ",[{" if mark in piece)
        if values > MAX_JSON_VALUES:
            raise ValueError(f"{path} is past the limit of {MAX_JSON_VALUES} JSON values")


def check_format(document: Any, name: str, version: int) -> None:
    """Refuse a document of another kind, or one that a later release wrote."""
    found = document.get("format") if isinstance(document, dict) else None
    if found != name:
        raise ValueError(f"not a {name} file: its format is {show(found)}")
    if integer("the format's version", document.get("version"), 1) > version:
        raise ValueError(
            f"{name} format version {show(document.get('version'))} is not one that this "
            f"release reads (up to {version}): upgrade gr-rdmud"
        )


def draft_of(path: Path) -> Path:
    """Where a file is written until it is complete."""
    target = path.resolve()
    return target.with_name(f".{target.name}.{os.getpid()}.part")


@contextmanager
def replacing(
    *paths: Path, make_way: Callable[[], None] = lambda: None
) -> Iterator[list[IO[bytes]]]:
    """Files that take the places of `paths` only once all are complete, just after `make_way`.

    An error or a signal before then leaves no draft, and a signal after then waits for them all.
    """
    for path in paths:
        if path.exists() and not path.is_file():
            raise ValueError(f"cannot write {path}: it is not a regular file")
    drafts = {path: draft_of(path) for path in paths}

    def remove_drafts() -> None:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()

    with before_termination(remove_drafts):
        try:
            with ExitStack() as stack:
                yield [stack.enter_context(draft.open("wb")) for draft in drafts.values()]
            with uninterrupted():
                make_way()
                for path, draft in drafts.items():
                    draft.replace(path.resolve())
        except OSError as error:
            raise ValueError(f"cannot write {paths[0]}: {error.strerror}") from None
        finally:
            with uninterrupted():
                remove_drafts()


def write_bytes(path: FilePath, data: bytes) -> None:
    with replacing(as_path(path)) as (file,):
        file.write(data)


def json_bytes(document: dict[str, Any]) -> bytes:
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"


def csv_bytes(rows: list[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, list):
        value = " ".join(map(str, value))
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value
