"""A sweep's results as CSV or JSON, with the settings and the version that made them."""

from pathlib import Path
from typing import Any

from ..files.outputs import Kind, first_bytes, names_format
from ..files.text import csv_bytes, json_bytes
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
    return csv_bytes(rows)
