"""A user's function from "file.py:name", and which modules are the user's."""

import importlib
import os
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from .. import checks
from ..files.text import existing_file
from .functions import Function, failure

_MOST_BYTES = 2**24  # of a file of Python
_INSTALLED = {"site-packages", "dist-packages"}


def names_file(method: Any) -> bool:
    return isinstance(method, str) and (".py:" in method or method.endswith(".py"))


def file_and_name(method: str) -> tuple[str, str]:
    file, _, name = method.rpartition(":") if ".py:" in method else (method, "", "")
    return file, name


def load(method: str) -> Function:
    """From "file.py:name". This runs the file, as importing it would."""
    file, name = file_and_name(method)
    path = existing_file(file, _MOST_BYTES).absolute()
    beside = [*path.parent.glob("*.py"), *path.parent.glob("*/__init__.py")]
    module = _run(
        path, path.read_bytes(), tuple((f, f.stat().st_mtime_ns) for f in beside if f.is_file())
    )
    if not callable(function := getattr(module, name, None)):
        own = [
            n for n, f in vars(module).items() if getattr(f, "__module__", "") == module.__name__
        ]
        raise ValueError(
            f"method must be {file}:NAME, with one of its functions ({', '.join(own) or 'none'}); "
            f"got {checks.show(method)}"
        )
    return function


@lru_cache(maxsize=16)
def _run(path: Path, source: bytes, beside: tuple[tuple[Path, int], ...]) -> types.ModuleType:
    """It runs again when the file, or one `beside` it, has changed."""
    module = types.ModuleType(f"rdmud_file_{path.stem}")
    module.__file__ = str(path)
    names = {file.relative_to(path.parent).parts[0].removesuffix(".py") for file, _ in beside}
    with _own_imports(path.parent, names | {module.__name__}):
        sys.modules[module.__name__] = module  # a dataclass looks for it there
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise failure(f"loading {path.name}", error, str(path)) from error
    return module


@contextmanager
def _own_imports(folder: Path, names: set[str]) -> Iterator[None]:
    """Those modules are read afresh and then forgotten: two folders may each have a util.py."""

    def taken_out() -> dict[str, types.ModuleType]:
        return {
            name: sys.modules.pop(name)
            for name, module in list(sys.modules.items())
            if name.partition(".")[0] in names and name != "__main__" and is_the_users(module)
        }

    others, was_off = taken_out(), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # which would hide an edit made within the second
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = was_off
        sys.path.remove(str(folder))
        taken_out()
        sys.modules.update(others)


def is_the_users(module: types.ModuleType) -> bool:
    """Whether it is Python source that is not installed, so that a worker may well lack it."""
    place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    if place is None or not (place.endswith(".py") or os.path.isdir(place)):
        return False
    return not _is_installed(module.__name__.partition(".")[0], Path(place))


@cache
def _is_installed(package: str, path: Path) -> bool:
    return (
        package in ("gnuradio", "cloudpickle")  # which load the rest
        or not _INSTALLED.isdisjoint(path.parts)
        or path.is_relative_to(sysconfig.get_path("stdlib"))
        # As pip --target leaves it.
        or any(any(folder.glob(f"{package}-*.dist-info")) for folder in path.parents)
    )
