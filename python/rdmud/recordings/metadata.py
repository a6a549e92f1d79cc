"""What a decoder must know of a recording, and its place in SigMF metadata."""

import warnings
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from .. import checks
from ..design import Design
from ..files.outputs import Kind
from ..files.text import check_format, read_json
from ..version import __version__

FORMAT = "gr-rdmud recording"
VERSION = 1
META, DATA = ".sigmf-meta", ".sigmf-data"
SAMPLE_BYTES = 8  # in the recordings that we write
GET_SIGMF = (
    "pip install sigmf; or, after a CMake or Debian install, apt install python3-defusedxml "
    "python3-jsonschema python3-pip && pip install --no-deps --target /usr/local/lib/gr-rdmud sigmf"
)

_KEY = "rdmud:link"


@dataclass(frozen=True)
class Link:
    """The transmitter's settings."""

    design: Design = field(default_factory=Design)
    chip_rate: float = 1e6
    pilot_db: float = 0.0
    active: int | list[int] = 2
    seed: int = 0
    hold: int = 1


@dataclass(frozen=True)
class Metadata:
    data: Path
    datatype: str | None = None
    sample_rate: float | None = None
    skipped: tuple[int, int] = (0, 0)  # bytes before and after the samples
    link: Link | None = None  # None if another program made the recording
    samples: int | None = None  # how many were written


def _sigmf() -> Any:
    try:
        import sigmf
    except ImportError:
        raise ImportError(f"SigMF recordings need the sigmf package: {GET_SIGMF}") from None
    return sigmf


def sigmf_pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from the name of either or from their common stem."""
    stem = path.with_suffix("") if path.suffix.lower() in (META, DATA) else path
    meta, data = (
        path if path.suffix.lower() == suffix else stem.with_name(stem.name + suffix)
        for suffix in (META, DATA)
    )
    return meta, data


def recording_kind(meta: Path, data: Path) -> Kind:
    """Samples have no mark of their own, so both files are judged by whether the metadata fits."""

    def recognises(path: Path) -> bool:
        stored = read_metadata(meta, data)
        if stored.samples is None or stored.data != data:
            return False
        return path == meta or data.stat().st_size == SAMPLE_BYTES * stored.samples

    return Kind("part of a recording", recognises)


def describe(link: Link, sample_rate: float, samples: int) -> bytes:
    """The metadata file of a cf32 recording."""
    settings = {**vars(link), "design": link.design.to_document(), "samples": samples}
    recording = _sigmf().SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": sample_rate,
            "core:recorder": f"gr-rdmud {__version__}",
            "core:description": f"RD-MUD transmit waveform of {link.design!r}",
            "core:extensions": [{"name": "rdmud", "version": f"{VERSION}.0.0", "optional": True}],
            _KEY: {"format": FORMAT, "version": VERSION, **settings},
        }
    )
    recording.add_capture(0)
    recording.validate()
    return f"{recording.dumps()}\n".encode()


def read_metadata(meta: Path, data: Path) -> Metadata:
    document = read_json(meta)
    try:
        return _parse(document, data)
    except ValueError as error:
        raise ValueError(f"{meta}: {error}") from None


def _parse(document: dict[str, Any], data: Path) -> Metadata:
    """Recorders bend the schema in harmless ways, so only the fields that are used are checked."""
    sigmf = _sigmf()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            recording = sigmf.SigMFFile(metadata={"captures": [], "annotations": [], **document})
        info = dict(recording.get_global_info())
        headers = [capture.get("core:header_bytes", 0) for capture in recording.get_captures()]
    except (KeyError, TypeError, AttributeError, ValueError, sigmf.error.SigMFError):
        raise ValueError('not SigMF metadata, which has a "global" object and "captures"') from None
    checks.integer("core:num_channels", info.get("core:num_channels", 1), 1, 1)
    if any(headers[1:]):
        raise ValueError("headers between the captures (core:header_bytes) cannot be read")
    skipped = (
        checks.integer("core:header_bytes", headers[0] if headers else 0),
        checks.integer("core:trailing_bytes", info.get("core:trailing_bytes", 0)),
    )
    if isinstance(info.get("core:dataset"), str):
        data = data.parent / Path(info["core:dataset"]).name
    rate = info.get("core:sample_rate")
    rate = None if rate is None else checks.positive("core:sample_rate", rate)
    link = samples = None
    if (ours := info.get(_KEY)) is not None:
        check_format(ours, FORMAT, VERSION)
        settings = {entry.name: ours.get(entry.name) for entry in fields(Link)}
        if missing := [name for name, value in settings.items() if value is None]:
            raise ValueError(f"{_KEY} lacks {', '.join(missing)}")
        # Some JSON tools write 2 as 2.0, which must mean the same.
        whole = (
            ("seed", "hold") if isinstance(settings["active"], list) else ("active", "seed", "hold")
        )
        settings |= {name: checks.integer(name, settings[name]) for name in whole}
        link = Link(**settings | {"design": Design.from_document(settings["design"])})
        samples = checks.integer("samples", ours.get("samples"))
    return Metadata(data, info.get("core:datatype"), rate, skipped, link, samples)
