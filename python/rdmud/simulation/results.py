"""A sweep's results, and their files: CSV or JSON with the settings and the version, and a plot."""

import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from .. import checks
from ..files.outputs import Kind, Output, Outputs, first_bytes, names_format
from ..files.text import FilePath, as_path, csv_bytes, json_bytes
from ..measurement.counts import SER_KEYS
from ..version import __version__
from . import images
from .plots import MEASURES, plot_sweep
from .point import Point, flattened, keyword_names

FORMAT = "gr-rdmud sweep"
VERSION = 4  # a sweep is written in the earliest version that can hold it, from 2 on
SUFFIXES = (".csv", ".json")

# What each version adds: the settings with the values at which they can be left out, and more keys.
_ADDED: dict[int, tuple[dict[str, Any], Collection[str]]] = {
    4: ({"antennas": 1, "delay_spread": 0, "max_delay": 0}, ["paths"]),
    3: ({"modulation": "bpsk", "quadrature": False}, SER_KEYS),
}


def _is_results(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return names_format(path, FORMAT)
    header = first_bytes(path).splitlines()[0].split(b",")
    return {b"stopped_on", b"gr_rdmud", b"format_version"} <= set(header)


RESULTS = Kind("a table of results", _is_results)


def encoded(rows: list[dict[str, Any]], settings: dict[str, Any], suffix: str) -> bytes:
    version = VERSION
    for usual, more in _ADDED.values():
        if any(row.get(k, settings.get(k, usual[k])) != usual[k] for row in rows for k in usual):
            break
        version, later = version - 1, {*usual, *more}
        settings = {key: value for key, value in settings.items() if key not in later}
        rows = [{key: value for key, value in row.items() if key not in later} for row in rows]
    if suffix.lower() == ".json":
        header = {"format": FORMAT, "version": version, "gr_rdmud": __version__}
        return json_bytes({**header, "settings": settings, "points": rows})
    # Every row carries the settings, so that tables can be joined and any CSV reader opens them.
    shared = {**settings, "gr_rdmud": __version__, "format_version": version}
    rows = [
        row | {name: value for name, value in shared.items() if name not in row} for row in rows
    ]
    return csv_bytes(rows)


def check_suffix(name: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise ValueError(f"{name} must end in {' or '.join(suffixes)}, got {str(path)!r}")


class Results(list[Point]):
    """A sweep's points, in a list that also knows the sweep's `settings`.

    As with the command, a file that rdmud did not write is refused unless `force`, and whatever
    held the name is kept as NAME.earlier-1.
    """

    def __init__(self, points: Iterable[Point], settings: dict[str, Any]) -> None:
        super().__init__(points)
        self.settings = settings

    @property
    def _level(self) -> str:
        return "ebn0_db" if "ebn0_db" in self.settings else "snr_db"

    def encoded(self, suffix: str) -> bytes:
        """What `save` writes."""
        names = keyword_names(self)
        rows = [
            flattened(point)
            | {self._level: getattr(point, self._level)}
            | {f"keyword_{name}": point.keywords.get(name) for name in names}
            for point in self
        ]
        return encoded(rows, self.settings, suffix)

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Write a .csv or .json file, as `rdmud sweep --output` does."""
        check_suffix("path", path := as_path(path), SUFFIXES)
        _write(path, RESULTS, force, self.encoded(path.suffix))

    def plot(
        self,
        path: FilePath | None = None,
        *,
        measure: str | None = None,
        against: str | None = None,
        force: bool = False,
    ) -> Any:
        """Draw as `rdmud sweep --plot` does, and return Matplotlib's figure.

        Args:
            path: a .png, .pdf or .svg file to write.
            measure: "pe", "ber" or "ser". Default "pe", or "ber" for a sweep over Eb/N0.
            against: the setting or keyword along the axis. Default the one with the most values.
        """
        measure = measure or ("ber" if self._level == "ebn0_db" else "pe")
        figure = plot_sweep(self, checks.choice("measure", measure, MEASURES), self._level, against)
        if path is not None:
            check_suffix("path", path := as_path(path), images.SUFFIXES)
            _write(path, images.PLOT, force, images.rendered(figure, path.suffix))
        return figure


def _write(path: Path, kind: Kind, force: bool, data: bytes) -> None:
    force = checks.flag("force", force)
    Outputs([Output("path", path, kind)], {}, force, warnings.warn, "force=True").write(path, data)
