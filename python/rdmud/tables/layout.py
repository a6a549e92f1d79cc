"""Where a text table keeps its numbers, and which lines are only text."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..limits import MAX_CODE_LENGTH
from . import cells as cell
from .lines import Line
from .reading import Reading, quoted

SUMMARY = re.compile(
    r"\W{0,9}(grand |sub|col\w* |row )?"
    r"(totals?|sums?|mean|average|avg|median|std\w*|summe|gesamt)\b",
    re.IGNORECASE,
)
_CAPTION = re.compile(
    r"\W{0,9}(\d+ (rows|users|gains|values|codes|chips)\b"
    r"|(table|page|run|version) [\d.]+($|, \d{4}-))"
    r"|(\w+ )?(?P<name>[a-z]+) \d+ (?P=name) \d"  # user 0 user 1
    r"|sep=|[-: ]{0,99}\|[-|: ]*$",
    re.IGNORECASE,
)
_SUBJECT = re.compile(
    r"(gains?|amplitudes?|db|codes|matrix|gram|users|end|notes?|source|results?)\b", re.IGNORECASE
)
_MOST_LABELS = 64
_JUDGED = 32  # the cells that show what kind of line it is


@dataclass
class Layout:
    separator: str | None
    left: int  # the columns of labels
    width: int  # the columns of numbers after them
    label: str  # a typical one
    points: bool  # whether numbers have decimal points
    first: int  # the first line that is laid out so
    reading: Reading

    def split(self, line: Line) -> list[str]:
        return cell.split(line.text, self.separator, self.reading.content)

    def is_data(self, line: Line) -> bool:
        """A line with a damaged number is data too, so that it is refused and not skipped."""
        if self.reading.listed:
            return True
        if "[" in line.text:  # an aside, as in "Matrix A [4 x 7]"
            line = Line(line.number, re.sub(r"(?<=[a-zA-Z:] )\[[^]]{0,12}\]", "", line.text))
        cells = self.split(line)
        if _is_caption(line) or self._counts_columns(line, cells[: self.left + self.width]):
            return False
        judged = cells[self.left :][: min(self.width, _JUDGED)]
        short = " ".join(cells[self.left :] if len(cells) <= self.left + 2 else judged)
        if self.width == 1 and re.search(r"\d[.,]\d", short):
            return not re.search(r"\d\.\d+\.\d", short)  # unless a date
        # Half is enough on a line of the right length, but not in "chip 0 chip 1".
        votes = 2 * sum(map(cell.resembles_value, judged)) + (len(cells) == self.left + self.width)
        return votes > min(self.width, _JUDGED) or cell.mostly_values(line.text)

    def _counts_columns(self, line: Line, cells: list[str]) -> bool:
        """A header such as pandas writes, whose names are 0, 1, 2..."""
        if line.number < self.first:  # laid out unlike the rows, it needs no name in its corner
            names = re.split(r"[\s,;]+", line.text.strip())
            over = self.left and line.text.startswith(" ") and len(names) <= self.width
            if (over or len(names) == self.width > 2) and _counts(names, 0):
                return True
        if len(cells) < 2 or cells[1] not in ("0", "1") or cell.resembles_value(cells[0]):
            return False
        corner, *names = cells
        # So few names may be a user's values, unless no row has a label where this line has one.
        heads = corner.lower() in ("user", "name", "index") and not self.left
        few = len(names) < 3 and (names[0] == "1" or (corner and (self.left or len(corner) < 3)))
        return (heads or not few) and _counts(names, int(names[0]))

    def names(self, header: str) -> list[str]:
        """The name of each column of numbers, or nothing if the line is not a header."""
        if self.width == 1 and not self.left:
            return [header]
        cells = cell.split(header, self.separator)
        if len(cells) == self.width:
            return cells
        extra = len(cells) - self.left - self.width
        fits = extra == 0 or (extra > 0 and self.separator is not None)
        return cells[self.left :][: self.width] if fits else []

    def check_not_a_user(self, line: Line, among_rows: bool) -> None:
        """A label with no numbers beside it looks like a title."""
        cells = self.split(line)
        name = " ".join(cells[: self.left]).strip()
        indented = self.separator is None and line.text.startswith(" ")  # over the numbers
        if not self.label or indented or _is_caption(line):
            return
        words, values = _span(cells)
        if self.separator is None and values == self.width and words != self.left:
            title = " ".join(cells[:words])
            if title.istitle() and self.label[:1].isupper() and not _SUBJECT.search(title):
                raise ValueError(
                    f"line {line.number}, {quoted(line.text)}, may be a title or a user: put # "
                    "before a title, and quotes around names that differ in their number of words"
                )
        same = _stem(name) == _stem(self.label)
        alike = name.count(" ") == self.label.count(" ") and not _SUBJECT.search(name)
        close = self.width == 1 and abs(len(name) - len(self.label)) <= 2
        if len(cells) > self.left:
            if len(cells) == self.left + self.width and (same or (alike and close and among_rows)):
                self.numbers(line)  # which names the cell
            return
        # An empty last cell leaves its separator behind, unless that is white space.
        trimmed = close and self.separator in (None, "\t")
        if same or (alike and (among_rows or trimmed or self._ends_empty(line))):
            raise ValueError(
                f"line {line.number}: the cell beside {quoted(name)} is empty. Fill it in if that "
                "is a user, or put # before it if it is a title"
            )

    def check_no_empty_column(self, header: Line, row: Line) -> None:
        names, end = cell.split(header.text, self.separator), self.left + self.width
        if self.separator and len(names) > end == len(self.split(row)):
            name = names[end]
            if _stem(name) == _stem(names[end - 1]) or name.lower().startswith("gain"):
                raise ValueError(f"the column {quoted(name)} of line {header.number} is empty")

    def _ends_empty(self, line: Line) -> bool:
        return line.text.rstrip(" ").endswith(self.separator or '""')

    def numbers(self, line: Line) -> np.ndarray:
        place, cells = f"{self.reading.unit} {line.number}", self.split(line)
        labels, cells = cells[: self.left], cells[self.left :]
        if not self.label and any(labels):
            raise ValueError(f"{place} has a first value, but on other lines that cell is empty")
        note = next(filter(None, cells[self.width :]), "")
        if len(cells) < self.width and self._ends_empty(line):
            cells.append("")
        elif len(cells) < self.width or (note and (self.reading.listed or not _is_note(note))):
            self._convert(cells, place)
            raise ValueError(
                f"ragged or truncated: {place} has {len(cells)} values, "
                f"but {self.reading.unit} {self.first} has {self.width}"
            )
        values = self._convert(cells[: self.width], place)
        if self.reading.content == "gains":
            self.reading.labels += filter(None, [" ".join(labels).strip() or note])
            self.reading.suffixes += len(cell.DECIBEL_SUFFIX.findall(line.text))
            if re.fullmatch("[kmu\u03bcnp]?[VW]", note):
                self.reading.units.add(note)
        if note:
            self.reading.skip("notes beside the numbers")
        return values

    def _convert(self, cells: list[str], place: str) -> np.ndarray:
        if (plain := cell.plain_numbers(cells)) is not None:
            return plain
        values = []
        for column, text in enumerate(cells, 1):
            value, fault = cell.number(text), ""
            if text == "...":
                fault = "stands for values that were left out: save the whole array"
            elif value is None:
                fault = "is not a number" + ("" if text else ": the cell is empty")
            elif cell.THOUSANDS.fullmatch(text) and (self.points or self.separator == ","):
                fault = "may have a decimal comma or a thousands comma: write it without one"
            if fault:
                raise ValueError(f"{place}, value {column}: {text[:40]!r} {fault}")
            values.append(value)
        return np.array(values)


def _counts(names: list[str], start: int) -> bool:
    return all(name == str(count) for count, name in enumerate(names, start))


def _stem(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def _is_caption(line: Line) -> bool:
    """Text that has numbers in it."""
    return bool(SUMMARY.match(line.text) or _CAPTION.match(line.text))


def _is_note(text: str) -> bool:
    return not (cell.resembles_value(text) or re.match(r"[-+.\d]", text) or text[-1] in "]}")


def _is_label(text: str) -> bool:
    return not (cell.is_value(text) or re.match(r"[\[{(]+[-+.\d]", text))


def _span(cells: list[str]) -> tuple[int, int]:
    """How many labels a line begins with, and how many values follow them."""
    left, end = 0, len(cells)
    while left < min(end, _MOST_LABELS) and _is_label(cells[left]):
        left += 1
    least = max(left, len(cells) - _MOST_LABELS)
    while end > least and (not cells[end - 1] or _is_note(cells[end - 1])):
        end -= 1
    judged = cells[left:end][:_JUDGED]
    worded = 3 * sum(map(_is_label, filter(None, judged))) > len(judged)
    return left, 0 if worded else end - left


def find_layout(lines: list[Line], reading: Reading, separator: str | None = "") -> Layout:
    """Each line votes for its own layout, once for each of its values. Later lines win a tie."""
    votes: Counter[tuple[str | None, int, int]] = Counter()
    firsts = {}
    labels: dict[tuple[str | None, int, int], str] = {}
    for line in reversed(lines):
        own = cell.separator_of(line.text) if separator == "" else separator
        cells = cell.split(line.text, own, reading.content)
        if len(cells) > MAX_CODE_LENGTH + _MOST_LABELS:
            raise ValueError(
                f"{reading.unit} {line.number} has {len(cells)} values, "
                f"past the limit of {MAX_CODE_LENGTH}"
            )
        left, width = (0, len(cells)) if reading.listed else _span(cells)
        if width and not _is_caption(line):
            key = own, left, width
            votes[key] += width
            firsts[key] = line.number
            labels[key] = labels.get(key) or " ".join(cells[:left]).strip()
    if not votes:
        raise ValueError("the file holds no rows of numbers")
    best = max(votes, key=votes.__getitem__)
    first, label = firsts[best], labels[best]
    own, left, width = best
    if votes[best] == width:  # a single row
        reading.titles.append(label)
        if not label and own != "|":
            left, width = 0, left + width  # no other row shows that its empty cells are a margin
    points = any(re.search(r"\d\.\d", line.text[:1000]) for line in lines if line.number >= first)
    return Layout(own, left, width, label, points, first, reading)
