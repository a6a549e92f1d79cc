"""A table of numbers from text, as spreadsheets, MATLAB, pandas and people write it."""

import re
from collections import deque
from collections.abc import Iterator
from copy import deepcopy
from itertools import islice, pairwise

import numpy as np

from ..limits import MAX_USERS
from .cells import THOUSANDS
from .layout import Layout, find_layout
from .lines import MAX_LINES, Line, LineBlock, Source, blocks, lines, sample
from .margins import without_margins
from .reading import SIDES, Reading, check_shape, quoted

_MOST_TEXT = 100  # lines above or below the numbers
_TELLING = 8  # rows that tell numbering from data


def read_delimited(source: Source, reading: Reading) -> np.ndarray:
    """The rows of numbers, without the titles above, the footers below and the labels beside."""
    head = sample(lines(source))
    layout = find_layout(head, reading)
    if reading.content == "gains" and _has_decimal_commas(head, layout):
        layout = find_layout(head, reading, separator=None)
        reading.changes.append("read the commas as decimal points")
    start = _skip_titles(source, head, layout)
    if layout.label:
        reading.skip("a column of labels")
    if reading.flat and layout.width == 1:
        most = reading.flat + MAX_USERS + _MOST_TEXT  # a blank line may follow each code
        _count_chips(source, reading.flat, most)
    else:
        most = MAX_LINES
        _check_size(source, start, layout)
    table = _stacked(_rows(blocks(source, most), start, layout), layout.width)
    if reading.content == "gains" and layout.width == 1 and not layout.label:
        _check_no_gaps(source, layout, len(table))
    return table


def _has_decimal_commas(head: list[Line], layout: Layout) -> bool:
    """Gains like 1,5 are one number each, or a user's number and a gain."""
    rows = [line for line in head if layout.is_data(line)]
    texts = [line.text.strip() for line in rows]
    paired = [text for text in texts if re.search(r"(^|,)[-+]?\d+,\d+([eE][-+]?\d+)?$", text)]
    if not paired or layout.separator not in (",", None) or layout.width > 2:
        return False
    titles = [line for line in head if line.number < rows[0].number]
    named = bool(titles) and len(layout.split(titles[-1])) >= layout.left + 2
    if named or len(rows) == 1 or any("." in text for text in texts):
        return False
    wholes = [int(text.split(",")[-2][-9:]) for text in paired]
    if not layout.left and len(paired) == len(rows) and _are_users_and_gains(wholes, paired):
        return False
    counted = all("," in text for text in texts) and all(a < b for a, b in pairwise(wholes))
    thousands = all(map(THOUSANDS.fullmatch, paired))
    if counted or thousands or layout.left:
        other = "a thousands comma" if thousands else "part a user's number from the gain"
        raise ValueError(
            f"line {rows[0].number}, {quoted(texts[0])}: the comma may be a decimal comma, or "
            f"{other}. Write decimal points, or name two columns in a header such as user,gain"
        )
    return True


def _are_users_and_gains(wholes: list[int], texts: list[str]) -> bool:
    """Rows such as 0,165 and 1,20, which count the users and were never written as decimals."""
    tails = [text.rpartition(",")[2] for text in texts]
    if wholes[0] > 1 or np.any(np.diff(wholes) != 1) or len(wholes) < 3:
        return False
    if not all(re.fullmatch(r"[1-9]\d*", tail) for tail in tails):
        return False
    # Decimals either have one width or drop their last zeros.
    if len(set(map(len, tails))) > 1 and any(re.search(r"\d0$", tail) for tail in tails):
        return True
    # Only an even ramp of decimals keeps in step with the rows for long.
    steps = np.diff([float("." + tail) for tail in tails])
    return len(tails) >= _TELLING and bool(np.ptp(steps) > 0.5)


def _has_series_header(head: list[Line], reading: Reading) -> bool:
    """pandas heads a Series with 0. No amplitude is zero, and pandas would write one as 0.0."""
    if reading.content != "gains" or len(head) < 2 or head[0] != Line(1, "0") or reading.listed:
        return False
    value = r"-?\d+(\.\d+)?" if reading.users == len(head) - 1 else r"-?\d+\.\d+"
    return all(re.fullmatch(rf"{value}|-?[\d.]+e[-+]\d+", line.text) for line in head[1:])


def _skip_titles(source: Source, head: list[Line], layout: Layout) -> int:
    """Returns the number of the first line of data."""
    reading = layout.reading
    first = next(filter(layout.is_data, head[_has_series_header(head, reading) :]), None)
    if first is None:
        raise ValueError("the file holds no rows of numbers")
    titles = [line for line in head if line.number < first.number]
    for line in titles:
        reading.skip_line(line.number, line.text)
    above = [
        text
        for line in next(blocks(source)).lines()
        if line.number < first.number
        for text in (line.text, line.comment.lstrip("#%/ "))
        if text.strip(' \t,;|"-:=+')
    ][-_MOST_TEXT:]
    if titles:
        over = titles[-2] if len(titles) > 1 and layout.separator else Line(0, "")
        full = len(layout.split(over)) == layout.left + layout.width
        headed = full and not re.search(r"\d", over.text)
        layout.check_not_a_user(titles[-1], among_rows=headed)
    noted = [line for line in head[len(titles) :][:2] if len(layout.split(line)) > 1]
    if layout.width == 1 and noted == [first] and re.match(r"\s*\d+ +[^\W\d]", first.text):
        raise ValueError(
            f"line {first.number}, {quoted(first.text)}, may be a title or a value with a note: "
            "put # before the title or the note"
        )
    if above:
        written = [line.text for line in titles if line.text in above]
        reading.header = layout.names((written or above)[-1])
    if titles:
        layout.check_no_empty_column(titles[-1], first)
    reading.titles += above
    return first.number


def _count_chips(source: Source, chips: int, most_lines: int) -> None:
    """One chip to a line makes too many lines to look at each."""
    count = 0
    for piece in source():
        count += piece.count("\n")
        if count > most_lines:
            break
    if chips + _MOST_TEXT < count <= most_lines:  # only blank lines and comments could explain it
        marks = ("\n\n", "#", "%", "//")
        count -= sum(piece.count(mark) for piece in source() for mark in marks if mark[0] in piece)
    if count > chips + _MOST_TEXT:
        raise ValueError(f"the file is past the limit of {chips} chips for these sizes")


def _check_size(source: Source, start: int, layout: Layout) -> None:
    """Counts the rows, which is many times quicker than converting them."""
    content = layout.reading.content
    last: deque[Line] = deque(maxlen=_MOST_TEXT)
    rows = 0
    for line in lines(source):
        rows += line.number >= start
        last.append(line)
        if rows > SIDES[content][1] + _MOST_TEXT:
            check_shape((rows, layout.width), content)
        while len(line.text) * len(last) > 2**24:
            last.popleft()
    while last and not layout.is_data(last.pop()):
        rows -= 1
    try:
        check_shape((rows, layout.width), content)
    except ValueError:
        # Numbering counts against no limit, and the first rows show whether there is any.
        trial = deepcopy(layout)  # whose reports are thrown away
        data = (line for line in lines(source) if line.number >= start and trial.is_data(line))
        top = np.array([trial.numbers(line) for line in islice(data, _TELLING)])
        kept, width = without_margins(top, trial.reading).shape
        check_shape((rows - len(top) + kept, width), content)


def _rows(found: Iterator[LineBlock], start: int, layout: Layout) -> Iterator[np.ndarray]:
    reading = layout.reading
    footers: list[Line] = []
    for block in found:
        quick = block.first >= start and not footers and not layout.left
        if quick and (rows := _plain_rows(block, layout)) is not None:
            yield _compact(rows)
            continue
        parsed = []
        for line in block.lines():
            if line.number < start or line.blank:
                continue
            if not layout.is_data(line) or (footers and re.match(r"(?i)\W*m(in|ax)", line.text)):
                if not footers:
                    layout.check_not_a_user(line, among_rows=True)
                footers.append(line)
                reading.skip_line(line.number, line.text)
                reading.titles.append(line.text)
                if len(footers) > _MOST_TEXT:
                    raise ValueError(f"the footer is past the limit of {_MOST_TEXT} lines")
            elif footers:
                raise ValueError(
                    f"{reading.unit} {footers[0].number}, {quoted(footers[0].text)}, is not a row "
                    "of numbers but lies between two: correct it, or put # before it"
                )
            else:
                parsed.append(layout.numbers(line))
        if parsed:
            yield _compact(np.array(parsed))


def _plain_rows(block: LineBlock, layout: Layout) -> np.ndarray | None:
    """NumPy's reader, for a block of nothing but full rows of real numbers."""
    if not any(map(str.strip, block.texts)):
        return None
    try:
        rows = np.loadtxt(block.texts, delimiter=layout.separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape[1] == layout.width else None


def _compact(rows: np.ndarray) -> np.ndarray:
    """Chips take one byte each."""
    if rows.dtype == float and rows.min() > -128 and rows.max() < 128:
        small = rows.astype(np.int8)
        if np.array_equal(small, rows):
            return small
    return rows


def _stacked(parts: Iterator[np.ndarray], width: int) -> np.ndarray:
    """Grows in place, where `concatenate` would hold the table twice."""
    table = np.empty((0, width), np.int8)
    for part in parts:
        table = table.astype(np.promote_types(table.dtype, part.dtype), copy=False)
        table.resize((len(table) + len(part), width), refcheck=False)
        table[-len(part) :] = part
    return table


def _check_no_gaps(source: Source, layout: Layout, count: int) -> None:
    """In a single column, an empty cell is an empty line."""
    if layout.reading.users == count:
        return
    every = (line for block in blocks(source) for line in block.lines())
    # A spreadsheet writes no comments, so a blank line before one is not its empty cell.
    found = [
        line
        for line, after in pairwise([*every, Line(0, "")])
        if not (line.blank and (line.comment or (after.blank and after.comment)))
    ]
    rows = [at for at, line in enumerate(found) if not line.blank and layout.is_data(line)]
    if rows[0] > 1 and re.fullmatch(
        r"(?i)\W*(gain|amplitude)(\W.*|_\w+)?", found[rows[0] - 2].text
    ):
        rows.insert(0, rows[0] - 2 + (not found[rows[0] - 1].blank))
    steps = np.diff(rows)
    gaps = [found[at + 1] for at, step in zip(rows, steps) if step > 1]
    if len(gaps) == len(steps) > 1:  # double-spaced
        gaps = [found[at + 1] for at, step in zip(rows, steps) if step > steps.min()]
    gaps += [line for line in found if line.text.strip() == '""']
    if gaps:
        raise ValueError(
            f"line {gaps[0].number} may be a user's empty cell or only a blank line: "
            f"fill it in, or give users={count}"
        )
