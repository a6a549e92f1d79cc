"""SigMF metadata: what a decoder needs from it, and the extension that holds our settings."""

import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from .. import checks
from ..advice import GET_SIGMF
from ..design import Design
from ..detection.settings import DEFAULT_FRAME_LENGTH
from ..files.outputs import Kind
from ..files.text import check_format, read_json
from ..version import __version__

FORMAT = "gr-rdmud recording"
VERSION = 1
META, DATA = ".sigmf-meta", ".sigmf-data"
SAMPLE_BYTES = 8  # in the recordings that we write
MAX_CHANNELS = 1024  # in a capture, of which a receiver takes a few; it bounds what is read at once

_EXTENSION = "rdmud"
_KEY, _PACKETS_KEY = "rdmud:link", "rdmud:packets"
_MOST_TRAILING = 2**26  # bytes, which are held in memory
_MOST_INDEX = 2**63 - 1


@dataclass(frozen=True)
class Link:
    """The transmitter's settings."""

    design: Design = field(default_factory=Design)
    chip_rate: float = 1e6
    pilot_db: float = 0.0
    active: int | list[int] = 2
    seed: int = 0
    hold: int = 1


class PacketFormat(NamedTuple):
    """What a sender of packets and its receiver must agree on, besides the link."""

    frame_length: int = DEFAULT_FRAME_LENGTH
    fec: bool = False


class Part(NamedTuple):
    """One of SigMF's capture segments."""

    start: int = 0  # the samples of one channel before it in the file
    header: int = 0  # bytes just before it
    dropped: int = 0  # samples that the recorder lost just before it
    date: object = None  # of its first sample, as it is stored


@dataclass(frozen=True)
class Metadata:
    dataset: str | None  # the file of samples, if it is not named as the metadata is
    datatype: str | None
    sample_rate: float | None
    channels: int | None
    parts: list[Part]
    trailing: int  # bytes after the samples
    sha512: str | None
    packets: PacketFormat | None  # None unless `rdmud send` made the recording
    link: Link | None = None  # None if another program made the recording
    samples: int | None = None  # how many were written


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
        stored = parse_metadata(read_json(meta), str(meta))
        if stored.samples is None or stored.dataset not in (None, data.name):
            return False
        return path == meta or data.stat().st_size == SAMPLE_BYTES * stored.samples

    return Kind("part of a recording", recognises)


def describe(
    link: Link, sample_rate: float, samples: int, packets: PacketFormat | None = None
) -> bytes:
    """The metadata file of a cf32 recording."""
    try:
        import sigmf
    except ImportError:
        raise ImportError(f"writing SigMF needs the sigmf package: {GET_SIGMF}") from None
    settings = {**vars(link), "design": link.design.to_document(), "samples": samples}
    recording = sigmf.SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": sample_rate,
            "core:recorder": f"gr-rdmud {__version__}",
            "core:description": f"RD-MUD transmit waveform of {link.design!r}",
            "core:extensions": [
                {
                    "name": _EXTENSION,
                    "version": f"{VERSION}.{1 if packets else 0}.0",
                    "optional": True,
                }
            ],
            _KEY: {"format": FORMAT, "version": VERSION, **settings},
            **({_PACKETS_KEY: packets._asdict()} if packets else {}),
        }
    )
    recording.add_capture(0)
    recording.validate()
    return f"{recording.dumps()}\n".encode()


def parse_metadata(document: Any, name: str) -> Metadata:
    """Recorders bend the schema in harmless ways, so only the fields that are used are checked."""
    with checks.about(name):
        return _parse(document)


def _parse(document: Any) -> Metadata:
    info = document.get("global") if isinstance(document, dict) else None
    if not isinstance(info, dict):
        raise ValueError('not SigMF metadata, which has a "global" object and "captures"')
    _check_extensions(info.get("core:extensions") or [])
    dataset, rate, channels, digest = (
        info.get(f"core:{key}") for key in ("dataset", "sample_rate", "num_channels", "sha512")
    )
    if info.get("core:metadata_only") is True and not dataset:
        raise ValueError("it comes without samples (core:metadata_only)")
    if digest and not re.fullmatch("[0-9a-fA-F]{128}", str(digest)):
        raise ValueError(f"core:sha512 must be 128 hexadecimal digits, got {checks.show(digest)}")
    trailing = info.get("core:trailing_bytes", 0)
    return Metadata(
        Path(dataset).name if dataset and isinstance(dataset, str) else None,
        info.get("core:datatype"),
        None if rate is None else checks.positive("core:sample_rate", rate),
        None
        if channels is None
        else checks.integer("core:num_channels", channels, 1, MAX_CHANNELS),
        _parts(document.get("captures") or [], _index(info, "core:offset")),
        checks.integer("core:trailing_bytes", trailing, 0, _MOST_TRAILING),
        str(digest).lower() if digest else None,
        _packet_format(info.get(_PACKETS_KEY)),
        *(() if info.get(_KEY) is None else _ours(info[_KEY])),
    )


def _objects(name: str, value: Any) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        raise ValueError(f"{name} must be a list of objects, got {checks.show(value)}")
    return value


def _index(entry: dict[str, Any], key: str, default: int = 0) -> int:
    return checks.integer(key, entry.get(key, default), 0, _MOST_INDEX)


def _check_extensions(extensions: Any) -> None:
    if isinstance(extensions, dict):  # before SigMF 1.0: each name had a version, or "optional"
        extensions = [{"name": k, "optional": v == "optional"} for k, v in extensions.items()]
    for extension in _objects("core:extensions", extensions):
        if extension.get("optional", True) is not True and extension.get("name") != _EXTENSION:
            raise ValueError(
                f"it requires the SigMF extension {checks.show(extension.get('name'))}, "
                "which gr-rdmud does not know"
            )


def _parts(captures: Any, offset: int) -> list[Part]:
    captures = _objects("captures", captures)
    starts = [_index(capture, "core:sample_start") for capture in captures]
    if starts != sorted(starts):
        raise ValueError(f"core:sample_start must rise in captures, got {checks.show(starts)}")
    # SigMF has indices count from core:offset in one place, and from the file's start in another.
    origin = offset if starts and starts[0] >= offset else 0
    parts, lead = [Part()], 0
    for capture, start in zip(captures, starts):
        before, lead = lead, _index(capture, "core:global_index", start + lead) - start
        dropped = max(lead - before, 0) if len(parts) > 1 else 0
        header = _index(capture, "core:header_bytes")
        parts.append(Part(start - origin, header, dropped, capture.get("core:datetime")))
    return parts


def _packet_format(stored: Any) -> PacketFormat | None:
    if stored is None:
        return None
    if not isinstance(stored, dict):
        raise ValueError(f"{_PACKETS_KEY} must be an object, got {checks.show(stored)}")
    with checks.about(_PACKETS_KEY):
        length = checks.integer("frame_length", stored.get("frame_length"), 1)
        return PacketFormat(length, checks.flag("fec", stored.get("fec")))


def _ours(ours: Any) -> tuple[Link, int]:
    check_format(ours, FORMAT, VERSION)
    settings = {entry.name: ours.get(entry.name) for entry in fields(Link)}
    if missing := [name for name, value in settings.items() if value is None]:
        raise ValueError(f"{_KEY} lacks {', '.join(missing)}")
    # Some JSON tools write 2 as 2.0, which must mean the same.
    whole = ("seed", "hold") if isinstance(settings["active"], list) else ("active", "seed", "hold")
    settings |= {name: checks.integer(name, settings[name]) for name in whole}
    link = Link(**settings | {"design": Design.from_document(settings["design"])})
    return link, checks.integer("samples", ours.get("samples"))
