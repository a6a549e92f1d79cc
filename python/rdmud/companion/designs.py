"""The Design block's value, which exists whatever its settings, and how other blocks find it."""

import copy
import os
from collections.abc import Mapping
from typing import Any

from ..design import Design
from .paths import located_in_grc

Parameters = Mapping[str, Any]

_AUTOMATIC = "auto"
_FILE = "file"
_SIZES = ("users", "correlators", "code_length")
_TABLES = ("codes", "matrix", "gains")


class _Remembered:
    """Of this run of GRC."""

    last: tuple[dict[str, str], Design] | None = None  # good settings, as text, and their design


def find_design(names: Mapping[str, Any]) -> Design:
    """A block's default in GRC: the variable `design`, or else the flowgraph's only Design."""
    found = {name: value for name, value in names.items() if isinstance(value, Design)}
    if "design" in found or len(found) == 1:
        return found.get("design", next(iter(found.values())))
    if not found:
        raise ValueError("Add an RD-MUD Design block to the flowgraph.")
    raise ValueError(f"There are several designs. Set Design to one of {', '.join(sorted(found))}.")


def design(parameters: Parameters) -> Design:
    """The Design block's value. With wrong settings it is a stand-in, and check_design() speaks."""
    try:
        return _design(parameters)
    except (ValueError, ImportError):
        stand_in = copy.copy(_Remembered.last[1] if _Remembered.last else Design())
        vars(stand_in)["stands_in"] = True
        return stand_in


def check_design(parameters: Parameters) -> str:
    needed = ("path",) if parameters["source"] == _FILE else (*_TABLES, "seed")
    if all(parameters[name] is not None for name in needed):  # or else GRC has said why
        _design(parameters)
    return "raw"


def _design(parameters: Parameters) -> Design:
    if parameters["source"] == _FILE:
        path = located_in_grc(chosen_file(parameters["path"], "File"))
        settings = {"path": path}
    else:
        settings = {
            name: parameters[name] for name in (*_SIZES, *_TABLES, "seed", "allow_dependent")
        }
        if parameters["gains_file"]:
            settings["gains"] = _FILE
        for name in _TABLES:
            if _is(settings[name], _FILE):
                settings[name] = chosen_file(parameters[f"{name}_file"], f"{name.title()} File")
            settings[name] = located_in_grc(settings[name])
    told = {name: _fingerprint(value) for name, value in settings.items()}
    if _Remembered.last and _Remembered.last[0] == told:
        return _Remembered.last[1]
    automatic = {name: None for name in _SIZES if _is(settings.get(name), _AUTOMATIC)}
    made = Design.load(path) if "path" in settings else Design(**settings | automatic)
    if _Remembered.last and made.correlators < _Remembered.last[1].correlators:
        # GRC gives None for a field that it cannot evaluate, which would also mean automatic.
        changed = [name for name in told if told[name] != _Remembered.last[0].get(name)]
        if len(changed) == 1 and settings[changed[0]] is None:
            raise ValueError(f"{changed[0]} must be a number or 'auto', with the quotes")
    _Remembered.last = told, made
    return made


def _is(value: Any, word: str) -> bool:
    return isinstance(value, str) and value == word


def chosen_file(path: str, label: str) -> str:
    if not path:
        raise ValueError(f"Choose a file under {label}.")
    if not os.path.isfile(os.path.expanduser(located_in_grc(path))):
        where = "" if os.path.isabs(path) else f" beside the saved flowgraph or in {os.getcwd()}"
        raise ValueError(f"{label}: there is no file {path!r}{where}.")
    return path


def _fingerprint(value: Any) -> str:
    if isinstance(value, str) and os.path.isfile(os.path.expanduser(value)):
        status = os.stat(os.path.expanduser(value))
        return f"{os.path.abspath(value)} {status.st_mtime_ns} {status.st_size}"
    plain = value is None or isinstance(value, str | int | float)
    return repr(value) if plain else os.urandom(8).hex()


def is_doubtful(design: Any) -> bool:
    return not isinstance(design, Design) or hasattr(design, "stands_in")
