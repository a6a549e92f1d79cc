"""The Design block's value, which exists whatever its settings, and how other blocks find it."""

import copy
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..design import Design
from .canvas import Parameters, fields
from .paths import located_in_grc

_AUTOMATIC = "auto"
_FILE = "file"
_SIZES = ("users", "correlators", "code_length")
_TABLES = ("codes", "matrix", "gains")

_CACHED = 8  # GRC asks for every Design several times on each edit
_cache: dict[str, Design] = {}


class _Unreadable(ValueError):
    """GRC could not evaluate a field, and has said why."""


def find_design(names: Mapping[str, Any]) -> Design:
    """A block's default in GRC: the variable `design`, or else the flowgraph's only Design.

    Copies of one Design count as one.
    """
    found = {name: value for name, value in names.items() if isinstance(value, Design)}
    if not found:
        raise ValueError("Add an RD-MUD Design block to the flowgraph.")
    if "design" in found:
        return found["design"]
    first, *others = found.values()
    if all(_are_alike(first, other) for other in others):
        return first
    raise ValueError(f"There are several designs. Set Design to one of {', '.join(sorted(found))}.")


def _are_alike(one: Design, other: Design) -> bool:
    tables = ("gains", "matrix", "signatures", "points")
    return one.max_delay == other.max_delay and all(
        np.array_equal(getattr(one, name), getattr(other, name)) for name in tables
    )


def design(parameters: Parameters) -> Design:
    """The Design block's value. With wrong settings it is a stand-in, and check_design() speaks."""
    try:
        return _build(_settings(parameters))
    except (ValueError, ImportError):
        stand_in = copy.copy(_of_like_size(parameters))
        vars(stand_in)["stands_in"] = True
        return stand_in


def check_design(parameters: Parameters) -> str:
    with suppress(_Unreadable):
        _build(_settings(parameters))
    return "raw"


def chosen(parameters: Parameters, name: str) -> Any:
    """A setting that has both a menu and a field to type in."""
    return parameters.get(f"{name}_menu") or parameters[name]


def _of_like_size(parameters: Parameters) -> Design:
    """Keeps what sizes it can, so that a slip does not also show on the other blocks."""
    for sizes in (("users", "correlators"), ("users",)):
        with suppress(ValueError):
            return _build({name: parameters[name] for name in sizes})
    return _build({})


def _settings(parameters: Parameters) -> dict[str, Any]:
    if parameters["source"] == _FILE:
        return {"path": located_in_grc(chosen_file(parameters["path"], "File"))}
    names = (*_SIZES, *_TABLES, "seed", "allow_dependent", "modulation", "quadrature", "max_delay")
    settings = {name: chosen(parameters, name) for name in names}
    if parameters["gains_file"]:
        settings["gains"] = _FILE
    # None may have been typed, but GRC also gives it for an empty or unreadable field.
    for name, field in fields(parameters).items():
        if name in settings and settings[name] is None:
            if field.get_error_messages():
                raise _Unreadable(name)
            if name in _SIZES and not field.value:
                raise ValueError(f"{name} must be a number or 'auto', with the quotes")
    for name in _TABLES:
        if _is(settings[name], _FILE):
            settings[name] = chosen_file(parameters[f"{name}_file"], f"{name.title()} File")
        settings[name] = located_in_grc(settings[name])
    return settings


def _build(settings: dict[str, Any]) -> Design:
    key = repr({name: _fingerprint(value) for name, value in settings.items()})
    if key in _cache:
        made = _cache.pop(key)
    elif "path" in settings:
        made = Design.load(settings["path"])
    else:
        automatic = {name: None for name in _SIZES if _is(settings.get(name), _AUTOMATIC)}
        made = Design(**settings | automatic)
    _cache[key] = made
    if len(_cache) > _CACHED:
        del _cache[next(iter(_cache))]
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
