"""A sweep's results as CSV or JSON, with the settings and the version that made them."""

import csv
import io
from pathlib import Path
from typing import Any

from ..files.outputs import Kind, first_bytes, names_format
from ..files.text import json_bytes
from ..version import __version__

FORMAT = "gr-rdmud sweep"
VERSION = 2
SUFFIXES = (".csv", ".json")


def _is_results(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return names_format(path, FORMAT)
    header = first_bytes(path).splitlines()[0].split(b",")
    return {b"stopped_on", b"gr_rdmud", b"format_version"} <= set(header)


RESULTS = Kind("a table of results", _is_results)


def encoded(rows: list[dict[str, Any]], settings: dict[str, Any], suffix: str) -> bytes:
    if suffix.lower() == ".json":
        header = {"format": FORMAT, "version": VERSION, "gr_rdmud": __version__}
        return json_bytes({**header, "settings": settings, "points": rows})
    # Every row carries the settings, so that tables can be joined and any CSV reader opens them.
    shared = {**settings, "gr_rdmud": __version__, "format_version": VERSION}
    rows = [
        row | {name: value for name, value in shared.items() if name not in row} for row in rows
    ]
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
