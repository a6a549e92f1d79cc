"""Bracketed lists of Python, JSON, C, MATLAB and NumPy, rewritten with one row to a line."""

import re
from collections.abc import Iterator
from itertools import islice

from ..limits import MAX_CODE_LENGTH
from .cells import mostly_values
from .lines import Source
from .reading import Reading, quoted

# A bracket before a value, but not a size as in codes[6][31], nor a key as in {1: ...}.
_OPENING = re.compile(
    r"""\[(?=(?:\s*\[){0,3}\s*(?:"""
    r"""[-+.\d]|(?i:true|false|nan|inf|infinity|null|none)\b|["'][-+.\w]+["']\s*[,\]]))"""
    r"""(?!\s*\d+\s*(?:\]|[:*]|x |rows))"""
)
_COMMENT = re.compile(r"/\*(?s:.*?)(?:\*/|\Z)|(?://|#|%).*")
_COMPLEX = re.compile(r"\(([-+\d.eE ]+j)\)")
_PADDED_COMPLEX = re.compile(r"(\.\d*) +(?=[-+]\d+\.\d*j)")  # as NumPy aligns 1.  +2.j
_STRING = re.compile(r"""["']((?:0[xX])?[0-9a-fA-F]{3,})["']""")
_WRAPPER = r"(?:array|matrix|tensor|u?int\d+|double|single|logical)\($"
_OPERATION = re.compile(r"^\)?\s*(?:\.?[*/^']|[-+]\s*\d|\.(?!astype)[a-zA-Z])|[-+*/^]\s*$|\w\($")
_MOST_TEXT = 2**20  # characters outside the brackets


def is_list(source: Source) -> bool:
    """Brackets in the title of a plain table do not make it a list."""
    start = _bracketed(_COMMENT.sub("", next(source())[:100_000]))
    if not (opening := _OPENING.search(start)):
        return False
    line_start = start.rfind("\n", 0, opening.start()) + 1
    before = start[:line_start].split("\n")
    after = start[start.rfind("]") :].split("\n")[1:]
    if start.count("[") > start.count("]"):
        after = []
    return not any(map(mostly_values, before[:100] + after[:100]))


def _bracketed(text: str) -> str:
    """Every kind of bracket as a square one. Those of a call or a complex number are not."""
    text = text.replace("{", "[").replace("}", "]")
    if "(" in text:
        text = re.sub(
            r"(?<![\w)])\(([-+\d.,eE\s]+,[-+\d.eE\s]*)\)", r"[\1]", _COMPLEX.sub(r"\1", text)
        )
    return text


def as_lines(source: Source, reading: Reading) -> Source:
    reading.listed = True
    return lambda: _Scanner(reading).rows(source())


class _Scanner:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.depth = 0
        self.row_depth = 0  # where the values lie, once one was seen
        self.arrays = 0  # the outermost lists so far
        self.brackets = 0
        self.outside = ""  # the text since the last of those
        self.empty = False  # whether nothing has come since the last bracket opened
        self.alone = False  # one list with none inside it, which may hold a MATLAB matrix
        self.lines_are_rows = False

    def rows(self, pieces: Iterator[str]) -> Iterator[str]:
        for count, piece in enumerate(pieces):
            if "/" in piece or "#" in piece or "%" in piece:
                if count == 0:
                    self._remember(*_COMMENT.findall(piece[:10_000]))
                piece = _COMMENT.sub("", piece)
            piece = _bracketed(piece)
            if count == 0:
                self._choose_dialect(piece)
            parts = self._scan(piece)
            while batch := list(islice(parts, 3000)):  # a look at the start need not scan it all
                yield "".join(batch)
        if self.depth:
            raise ValueError("truncated: a bracket is never closed")
        self._leave_outside()

    def _choose_dialect(self, start: str) -> None:
        opening = _OPENING.search(start)
        body, _, after = start[opening.end() if opening else 0 :].partition("]")
        # Only MATLAB ends a row with a line. Elsewhere a long row is wrapped.
        wrapped = re.match(r"\s*[^\n;]*, *\n", body[:100_000]) or self.reading.content == "gains"
        self.alone = not ("[" in body or _OPENING.search(after[:1000]))
        self.lines_are_rows = self.alone and not wrapped

    def _scan(self, piece: str) -> Iterator[str]:
        at, opens, closes = 0, -1, -1
        while at < len(piece):
            if not self.depth:
                opening = _OPENING.search(piece, at)
                self.outside += piece[at : opening.start() if opening else None]
                if len(self.outside) > _MOST_TEXT:
                    raise ValueError(f"the text outside brackets is past the limit of {_MOST_TEXT}")
                if not opening:
                    return
                self._leave_outside()
                at, self.depth, self.arrays = opening.end(), 1, self.arrays + 1
                self.brackets += 1
            if opens < at:
                opens = piece.find("[", at) % (len(piece) + 1)
            if closes < at:
                closes = piece.find("]", at) % (len(piece) + 1)
            end = min(opens, closes)
            yield self._values(piece[at:end])
            if end < len(piece):
                yield self._bracket(opens=end == opens)
            at = end + 1

    def _bracket(self, opens: bool) -> str:
        self.depth += 1 if opens else -1
        self.brackets += 1
        if self.depth > 2:
            raise ValueError("the lists are past the limit of two dimensions")
        if self.brackets > 2 * MAX_CODE_LENGTH + 8:
            raise ValueError(f"the lists are past the limit of {MAX_CODE_LENGTH} rows")
        if self.empty and not opens:
            raise ValueError("one of the lists is empty")
        self.empty = opens
        return "\n" if not opens and self.depth == self.row_depth - 1 else ""

    def _values(self, text: str) -> str:
        if not text.lstrip(" \t\n,;"):
            return text.replace("\n", " ") if self.depth == self.row_depth else ""
        if "." in text and text.count("...") > text.count("...\n") * self.lines_are_rows:
            raise ValueError("'...' stands for values that were left out: save the whole array")
        if self.arrays > 1 and ";" in text and re.search(r"[\d.][ ,]+[-+.\d]", text):
            raise ValueError("the file holds several matrices: keep one array to a file")
        self.row_depth, self.empty = self.row_depth or self.depth, False
        if self.depth != self.row_depth or (self.arrays > 1 and self.depth > 1):
            raise ValueError(
                f"{quoted(text)} is not part of the first array: keep one array to a file"
            )
        if self.lines_are_rows:
            text = text.replace("...\n", " ").replace(";\n", "\n") if "\n" in text else text
        else:
            text = text.replace("\n", " ")
        text = text.replace(";", "\n" if self.alone else ",").replace("\t", " ")
        if "j" in text:
            text = _PADDED_COMPLEX.sub(r"\1", text)
        if self.reading.content == "codes" and ('"' in text or "'" in text):
            text = _STRING.sub(r"\1\n", text).replace("\n,", "\n")
        return re.sub(r"(?<=[\d.])[fF]\b", "", text) if "f" in text and "." in text else text

    def _leave_outside(self) -> None:
        text, self.outside = self.outside, ""
        if not text.strip(" \t\n,;"):
            return
        bare = re.sub(_WRAPPER, "", text if len(text) < 200 else f"{text[:99]} x {text[-99:]}")
        if self.reading.content == "gains":
            bare = bare.removeprefix("'")  # a row or a column is the same
        if _OPERATION.search(bare):
            raise ValueError(f"{quoted(text)} changes the list beside it: write the values out")
        unnamed = [line for line in text.split("\n")[:100] if not re.search("[:=]", line)]
        if any(map(mostly_values, unnamed)):
            raise ValueError(f"{quoted(text)} lies outside the brackets")
        if re.search(r"\w", text):
            self._remember(text)
            self.reading.skip("the text outside the brackets")

    def _remember(self, *texts: str) -> None:
        if len(self.reading.titles) < 100:
            self.reading.titles += texts
