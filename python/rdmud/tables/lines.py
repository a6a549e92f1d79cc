"""A table's text, a block of whole lines at a time, so that no file need fit in memory."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ..files.text import read_pieces

MAX_LINE = 2**22  # characters: the longest code, at 64 for each chip
MAX_LINES = 2**19  # the most chips, in hex of 32 digits to a line

MISSING = r"#N/A|#[A-Z/0]+[!?]"  # a spreadsheet's error values
_COMMENT = re.compile(rf"^\s*(%|//|```).*|(?!{MISSING})#.*")

# Starts the text afresh. A reader measures a file before it converts any of it.
Source = Callable[[], Iterator[str]]


class Line(NamedTuple):
    number: int
    text: str
    comment: str = ""

    @property
    def blank(self) -> bool:
        return not self.text.lstrip(' \t,;|"')


def parse_line(number: int, text: str) -> Line:
    marked = "#" in text or text.lstrip().startswith(("%", "//", "```"))
    if marked and (comment := _COMMENT.search(text)):
        return Line(number, text[: comment.start()], comment[0])
    return Line(number, text)


class LineBlock(NamedTuple):
    first: int
    texts: list[str]

    def lines(self) -> Iterator[Line]:
        return map(parse_line, count(self.first), self.texts)


def plain_pieces(path: Path) -> Iterator[str]:
    """The text with typographic signs made plain, cut after a line wherever there is one."""
    rest = ""
    for piece in read_pieces(path):
        if not piece.isascii():
            for odd, plain in zip("\u2212\u2013\x85\u2028\u2029", "--\n\n\n"):
                piece = piece.replace(odd, plain)
            piece = unicodedata.normalize("NFKC", piece)
        piece = rest + piece.replace("\f", "\n").replace("\v", "\n")
        cut = len(piece)
        if cut > 2**17:  # a shorter piece is the last
            cut = piece.rfind("\n") + 1 or piece.rfind(",") + 1 or cut
        rest = piece[cut:]
        yield piece[:cut]
    yield rest


def blocks(source: Source, most_lines: int = MAX_LINES) -> Iterator[LineBlock]:
    first, rest = 1, ""
    for piece in source():
        texts = _split(piece)
        texts[0] = rest + texts[0]
        rest = texts.pop()
        if texts:
            yield LineBlock(first, texts)
            first += len(texts)
        if len(rest) > MAX_LINE:
            raise ValueError(f"line {first} is past the limit of {MAX_LINE} characters")
        if first > most_lines:
            raise ValueError(f"the file is past the limit of {most_lines} lines")
    if rest:
        yield LineBlock(first, [rest])


def _split(text: str) -> list[str]:
    """On long lines `find` is ten times as fast as `split`, which looks at each character."""
    texts: list[str] = []
    start = 0
    while len(texts) < 200 and (end := text.find("\n", start) + 1):
        texts.append(text[start : end - 1])
        start = end
    return texts + text[start:].split("\n")


def lines(source: Source) -> Iterator[Line]:
    """Those that are not blank."""
    return (line for block in blocks(source) for line in block.lines() if not line.blank)


def sample(found: Iterable[Line]) -> list[Line]:
    """Enough of the first lines to get past the titles."""
    taken, size = [], 0
    for line in found:
        taken.append(line)
        size += len(line.text)
        if len(taken) == 1000 or (size > 2**20 and len(taken) >= 8) or size > 2 * MAX_LINE:
            break
    return taken
