"""Codes in hex, as the GNSS interface documents print them: the first chip is the top bit."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..limits import MAX_CHIPS, MAX_USERS
from .lines import Line, Source, blocks, lines, parse_line, sample
from .reading import Reading, quoted

_NAME = re.compile(r".{0,40}?\b(?:prn|svid|sv|code|user|no)[-_#. ]*\d{1,4}\b", re.IGNORECASE)
_LABEL = re.compile(rf".{{0,40}}?[:=]|{_NAME.pattern}", re.IGNORECASE)
_MARKS = str.maketrans(",;|\"'\t", "      ")
_HEX = re.compile("[0-9a-f]+")
_SHAPE = str.maketrans(dict.fromkeys("123456789abcdefABCDEF", "0"))


def _parts(line: Line) -> tuple[str, list[str]]:
    """A line's label, and its groups of digits."""
    if _HEX.fullmatch(bare := line.text.lower()):
        return "", [bare]
    label = _LABEL.match(line.text)
    text = line.text[label.end() if label else 0 :].lower().translate(_MARKS)
    groups = text.lstrip(" :=").replace("0x", "").split()
    start = 0
    if not _HEX.fullmatch("".join(groups)):
        start = len(groups)
        while start and _HEX.fullmatch(groups[start - 1]):
            start -= 1
    # Groups are of one size but for the last, so a shorter one before them is a number or name.
    while start + 1 < len(groups) and len(groups[start]) < min(len(groups[start + 1]), 5):
        start += 1
    return " ".join([label[0] if label else "", *groups[:start]]).strip(), groups[start:]


def is_hex(source: Source, reading: Reading) -> bool:
    head = sample(lines(source))
    late = [Line(0, line.text[:400]) for line in head[len(head) // 2 :][-50:]]  # past the titles
    parts = list(map(_parts, late))
    rows = [
        groups
        for label, groups in parts
        if min(map(len, groups[:2]), default=0) > 1 and not re.search(r"(^|\s)-\d|\d\.\d", label)
    ]
    digits = "".join(map("".join, rows))
    if 2 * len(digits) <= sum(len(re.findall(r"\d", line.text)) for line in late):
        return False
    if not re.search(r"\d", digits):
        return False
    if any(re.search(r"(?i)\b0x[0-9a-f]", line.text) for line in late):
        return True
    runs = [groups[-1] for groups in rows]
    if reading.length in (None, len(runs[0])) and all(re.fullmatch("[01]{3,}", r) for r in runs):
        return False  # bits, whose labels may look like hex
    if len(re.sub("[01]", "", digits)) > 0.15 * len(digits):
        return bool(reading.length or len(rows[-1]) == 1 or re.search("[a-f]", digits))
    length = reading.length or 0
    if len("".join(rows[-1])) == -(-length // 4) > 1 and len(head) < min(length, 1000):
        if re.search("[^01]", "".join(rows[-1] + rows[len(rows) // 2])):
            return True
        raise ValueError(
            f"the rows may be {-(-length // 4)} chips of 0 and 1, or {length} chips in hex: "
            "leave out code_length for the first, or put 0x before each for the second"
        )
    return False


def read_hex(source: Source, reading: Reading) -> np.ndarray:
    length = reading.length
    if not length:
        raise ValueError(
            "the codes look like hex, whose padding hides their length: give code_length"
        )
    found = _codes(source, reading, length)
    codes = [next(found)]
    size, allowed = len(codes[0][1]), min(MAX_USERS, MAX_CHIPS // length)
    oversize = _has_more_digits(source, allowed * size)
    if not oversize:
        codes += islice(found, allowed)
    if oversize or len(codes) > allowed:
        raise ValueError(f"the file is past the limit of {allowed} codes of {length} chips")
    for line, code in codes:
        if len(code) != size:
            raise ValueError(f"{reading.unit} {line} has {len(code)} hex digits, the first {size}")
    data = bytes.fromhex("".join(code + "0" * (size % 2) for _, code in codes))
    bits = np.unpackbits(np.frombuffer(data, np.uint8).reshape(len(codes), -1), axis=1)
    spare = 4 * size - length
    end = _padded_end(bits[:, : 4 * size], reading, length) if spare else ""
    padding = f", padded at the {end}" if end else ""
    reading.changes.append(f"read {len(codes)} codes of {length} chips from hex{padding}")
    first = spare if end == "start" else 0
    return bits[:, first : first + length]


def _has_more_digits(source: Source, most: int) -> bool:
    """Lines that differ only in their digits are measured once, since there may be 500,000."""
    for block in blocks(source):
        shapes = "\n".join(block.texts).translate(_SHAPE).split("\n")
        examples = dict(zip(shapes, block.texts))
        for shape, count in Counter(shapes).items():
            label, groups = _parts(parse_line(0, examples[shape]))
            digits = sum(map(len, groups))
            if not label or digits >= max(len(label), 8):  # surely no title
                most -= count * digits
        if most < 0:
            return True
    return False


def _codes(source: Source, reading: Reading, length: int) -> Iterator[tuple[int, str]]:
    """Each code's first line and its digits, which may be wrapped over lines."""
    word = 32 if length > 16 else 8
    least, most = -(-length // 4), -(-length // word) * word // 4  # padded to a digit, or a word
    first, digits, empty = 0, "", True
    named = 0  # the line of a name that still waits for its code
    for line in lines(source):
        label, groups = _parts(line)
        count = sum(map(len, groups))
        if label and _is_text(line, label, count, least, reading):
            groups = []
        name = label and _NAME.fullmatch(label.rstrip(" :="))
        if (label and digits) or (name and named):
            break
        named = 0 if groups else line.number if name else named
        if label and groups:
            reading.skip("the labels")
        whole = len(groups) > 1 and all(least <= len(group) <= most for group in groups)
        for part in groups if whole else ["".join(groups)]:
            first, digits = first if digits else line.number, digits + part
            if least <= len(digits) <= most:
                if first != line.number and not reading.changes:
                    reading.changes.append("joined wrapped lines")
                yield first, digits
                digits, empty = "", False
        if len(digits) > most:
            break
    if digits or named or empty:
        raise ValueError(
            f"the code from {reading.unit} {named or first} does not have the {least} hex digits "
            f"of code_length={length}"
        )


def _is_text(line: Line, label: str, digits: int, least: int, reading: Reading) -> bool:
    """Whether a line with words in it is a title. A code with a slip or a note is refused."""
    known = _LABEL.match(line.text)
    words = label[len(known[0].strip()) if known else 0 :].split()
    damaged = [
        word
        for word in words
        if re.search(r"\d", word) and 2 * len(re.findall("[0-9a-f]", word[:99])) >= len(word[:99])
    ]
    size = sum(map(len, damaged))
    if size >= min(least, 6) and (digits < least or size >= least > 5):
        raise ValueError(
            f"{reading.unit} {line.number}, {quoted(line.text)}, is not all hex: "
            "correct it, or put # before a note"
        )
    # The digits must outweigh the words: "Gold 31" and "Users: 12" are titles.
    dated = re.fullmatch(r"(?i)[^:=]*\b(codes|table)\b[^:=]* (19|20)\d\d\s*", line.text)
    if not dated and digits >= min(least, len("".join(words)) or (1 if _NAME.match(label) else 8)):
        return False
    reading.titles.append(line.text)
    reading.skip_line(line.number, line.text)
    if len(reading.titles) > 4 * MAX_USERS:
        raise ValueError(f"the file is past the limit of {4 * MAX_USERS} titles")
    return True


def _padded_end(bits: np.ndarray, reading: Reading, length: int) -> str:
    spare = bits.shape[1] - length
    ends = {"end": bits[:, length:], "start": bits[:, :spare]}
    said = re.search(r"(?i)padded at the (end|start)", " ".join(reading.titles))
    zero = [end for end in ([said[1].lower()] if said else ends) if not ends[end].any()]
    if not zero:
        raise ValueError(
            f"with code_length={length}, {spare} of the {bits.shape[1]} bits are padding, but that "
            f"of code {np.argmax(ends['end'].any(axis=1)) + 1} is not zero: check code_length"
        )
    if len(zero) > 1:
        raise ValueError(
            "every code both starts and ends with zeros, so the padding may be at either end: "
            "add the title 'padded at the end' or 'padded at the start'"
        )
    return zero[0]
