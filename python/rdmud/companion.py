"""What our GRC block files call while a flowgraph is being edited.

GRC evaluates a block's expressions on every edit, and `locals()` there holds its parameters. It
deletes the wires of any port that goes away, so nothing here lets a mistake take ports away.
"""

import ast
import copy
import os
import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from .design import Design
from .detection import Settings, build
from .detection.implied import implied
from .signals.traffic import Traffic

Parameters = Mapping[str, Any]

_AUTOMATIC = "auto"
_FILE = "file"
_SIZES = ("users", "correlators", "code_length")
_TABLES = ("codes", "matrix", "gains")
_SPARE_STREAMS = 64  # for a flowgraph that is opened with its Design already wrong

_FULL_BANK = {"matrix='matched'": "In the Design, set Matrix to Matched filters."}
_DETECTOR_ADVICE = _FULL_BANK | {
    "it needs active": "Set Active Users to 'K is known', or choose the Method search or joint.",
    "takes no threshold": "Change Active Users or Method.",
}
_RECEIVER_ADVICE = _FULL_BANK | {
    "it needs active": "Set Most Expected and Threshold to 0, or choose the Method auto.",
    "takes no threshold": "Set Threshold to 0, or choose the Method auto.",
}


class _Memory:
    """Of this run of GRC."""

    widest = 0  # the most streams that a block has had
    last: tuple[dict[str, str], Design] | None = None  # good settings, as text, and their design


def find_design(names: Mapping[str, Any]) -> Design:
    """A block's default in GRC: the variable `design`, or else the flowgraph's only Design."""
    found = {name: value for name, value in names.items() if isinstance(value, Design)}
    if "design" in found or len(found) == 1:
        return found.get("design", next(iter(found.values())))
    if not found:
        raise ValueError("Add an RD-MUD Design block to the flowgraph.")
    raise ValueError(f"There are several designs. Set Design to one of {', '.join(found)}.")


def design(parameters: Parameters) -> Design:
    """The Design block's value. With wrong settings it is a stand-in, and check_design() speaks."""
    try:
        return _design(parameters)
    except (ValueError, ImportError):
        stand_in = copy.copy(_Memory.last[1] if _Memory.last else Design())
        vars(stand_in)["stands_in"] = True
        return stand_in


def check_design(parameters: Parameters) -> str:
    """Like check_detector(), it gives a parameter's type, so that GRC shows what it raises."""
    needed = ("path",) if parameters["source"] == _FILE else (*_TABLES, "seed")
    if all(parameters[name] is not None for name in needed):  # or else GRC has said why
        _design(parameters)
    return "raw"


def _design(parameters: Parameters) -> Design:
    if parameters["source"] == _FILE:
        path = _located_in_grc(_chosen(parameters["path"], "File"))
        settings = {"path": path}
    else:
        settings = {
            name: parameters[name] for name in (*_SIZES, *_TABLES, "seed", "allow_dependent")
        }
        settings["gains"] = parameters["gains_file"] or settings["gains"]
        for name in _TABLES:
            if _is(settings[name], _FILE):
                settings[name] = _chosen(parameters[f"{name}_file"], f"{name.title()} File")
            settings[name] = _located_in_grc(settings[name])
    told = {name: _fingerprint(value) for name, value in settings.items()}
    if _Memory.last and _Memory.last[0] == told:
        return _Memory.last[1]
    automatic = {name: None for name in _SIZES if _is(settings.get(name), _AUTOMATIC)}
    made = Design.load(path) if "path" in settings else Design(**settings | automatic)
    if _Memory.last and made.correlators < _Memory.last[1].correlators:
        # GRC gives None for a field that it cannot evaluate, which would also mean automatic.
        changed = [name for name in told if told[name] != _Memory.last[0].get(name)]
        if len(changed) == 1 and settings[changed[0]] is None:
            raise ValueError(f"{changed[0]} must be a number or 'auto'")
    _Memory.last = told, made
    return made


def _is(value: Any, word: str) -> bool:
    return isinstance(value, str) and value == word


def _chosen(path: str, label: str) -> str:
    if not path:
        raise ValueError(f"Choose a file under {label}.")
    return path


def _fingerprint(value: Any) -> str:
    if isinstance(value, str) and os.path.isfile(os.path.expanduser(value)):
        status = os.stat(os.path.expanduser(value))
        return f"{os.path.abspath(value)} {status.st_mtime_ns} {status.st_size}"
    plain = value is None or isinstance(value, str | int | float)
    return repr(value) if plain else os.urandom(8).hex()


def _is_doubtful(design: Any) -> bool:
    return not isinstance(design, Design) or hasattr(design, "stands_in")


def is_vector(vector: Any, block_id: str) -> bool:
    """A block that GRC has named starts with one port. A file that does not say has M of them."""
    return block_id.startswith("rdmud_") if vector is None else bool(vector)


def streams(parameters: Parameters) -> int:
    """The ports between the bank and a detector."""
    if is_vector(parameters["vector"], parameters["id"]):
        return 1
    if _is_doubtful(parameters["design"]):
        return _Memory.widest or _SPARE_STREAMS
    _Memory.widest = max(_Memory.widest, parameters["design"].correlators)
    return int(parameters["design"].correlators)


def vlen(parameters: Parameters) -> int:
    vector = is_vector(parameters["vector"], parameters["id"])
    return int(parameters["design"].correlators) if vector else 1


def are_spare(parameters: Parameters) -> bool:
    """Whether those ports may stay unconnected, because it is not known how many there are."""
    return _is_doubtful(parameters["design"])


def check_detector(p: Parameters) -> str:
    mode = {"known": "active", "unknown": "max_active", "threshold": "threshold"}[p["mode"]]
    names = ("noise_variance", "whiten", "width", "frame_length")
    settings = {name: p[name] for name in names} | {mode: p.get(mode, p["active"])}
    return _check(p, lambda: (p["method"], Settings(**settings)), _DETECTOR_ADVICE)


def check_packet_sink(p: Parameters) -> str:
    settings = Settings(max_active=p["max_active"] or None)
    return _check(p, lambda: (p["method"], settings), {"max_active": "That is Most Expected."})


def check_receiver(p: Parameters) -> str:
    def told() -> tuple[str, Settings]:
        if p["mode"] == "probability":
            activity = {"probability": p["probability"]}
        else:
            activity = {"active": p["fixed" if p["mode"] == "fixed" else "active"]}
        traffic = Traffic(p["design"].users, hold=p["hold"], **activity)
        optional = {name: p[name] or None for name in ("max_active", "threshold")}
        settings = Settings(noise_variance=p["noise_variance"], whiten=p["whiten"], **optional)
        return implied(traffic, None if p["method"] == _AUTOMATIC else p["method"], settings)

    return _check(p, told, _RECEIVER_ADVICE)


def _check(p: Parameters, told: Callable[[], tuple[str, Settings]], advice: dict[str, str]) -> str:
    """Builds the detector. `advice` adds GRC's words to an error that has Python's."""
    if not _is_doubtful(p["design"]):
        try:
            _check_method(p["design"], *told(), bool(p.get("soft")))
        except ValueError as error:
            more = (text for words, text in advice.items() if words in str(error))
            raise ValueError(" ".join([f"{error}.", *more])) from None
    return "raw"


@lru_cache(maxsize=16)
def _check_method(design: Design, method: str, settings: Settings, soft: bool) -> None:
    detector = build(design.model, method, settings)
    if soft:
        detector.check_soft()


def _flowgraph_folder() -> Path | None:
    """GRC tells a block nothing of its flowgraph's file, so this looks at who is asking."""
    for frame, _ in traceback.walk_stack(None):
        if frame.f_globals.get("__name__", "").startswith("gnuradio.grc."):
            for value in frame.f_locals.values():
                if isinstance(path := getattr(value, "grc_file_path", None), str):
                    return Path(path).absolute().parent if path else None
    return None


def _is_relative_file(value: Any) -> bool:
    return isinstance(value, str) and not value.isalpha() and not os.path.isabs(value)


def _located_in_grc(value: Any) -> Any:
    folder = _flowgraph_folder() if _is_relative_file(value) else None
    return value if folder is None else located(value, folder)


def located(name: str, *folders: Any) -> str:
    """A relative path, in the first of the folders that has it, or else as it is."""
    paths = (os.path.join(folder, name) for folder in folders)
    return next(filter(os.path.isfile, paths), name)


def file_code(code: str) -> str:
    """A field's code for the generated script. A file is looked for beside the flowgraph, and then
    beside the script, which may have been moved."""
    try:
        name = ast.literal_eval(code)
    except (ValueError, SyntaxError):
        return code
    if not _is_relative_file(name) or (folder := _flowgraph_folder()) is None:
        return code
    return f"rdmud.companion.located({code}, {str(folder)!r}, __file__.rpartition('/')[0])"
