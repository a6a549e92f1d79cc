"""A sweep's results as CSV or JSON, with the settings and the version that made them."""

import csv
import io
from pathlib import Path
from typing import Any

from ..files.text import write_bytes, write_json
from ..version import __version__

FORMAT = "gr-rdmud sweep"
VERSION = 1
SUFFIXES = (".csv", ".json")


def write_results(path: Path, rows: list[dict[str, Any]], settings: dict[str, Any]) -> None:
    if path.suffix.lower() == ".json":
        header = {"format": FORMAT, "version": VERSION, "gr_rdmud": __version__}
        write_json(path, {**header, "settings": settings, "points": rows})
        return
    # Every row carries the settings, so that tables can be joined and any CSV reader opens them.
    shared = {**settings, "gr_rdmud": __version__, "format_version": VERSION}
    rows = [
        row | {name: value for name, value in shared.items() if name not in row} for row in rows
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    write_bytes(path, text.getvalue().encode(errors="backslashreplace"))


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, list):
        value = " ".join(map(str, value))
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value
