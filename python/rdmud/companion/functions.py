"""A user's own detector in GRC: in a file, or a function such as a Python Module block's."""

import os
from typing import Any

from ..detection.function_files import file_and_name, names_file
from ..detection.registry import MethodLike
from .canvas import Parameters
from .designs import chosen, chosen_file
from .paths import file_code, located_in_grc

_FILE, _FUNCTION = "file", "function"  # options of the field Method
_FIELDS = ("active", "max_active", "threshold", "noise_variance", "whiten")


def is_own(method: Any) -> bool:
    return method in (_FILE, _FUNCTION) or names_file(method)


def own_method(p: Parameters) -> MethodLike:
    method = chosen(p, "method")
    if method == _FUNCTION:
        if not callable(p["function"]):
            raise ValueError("Function must be a function, such as my_module.omp, with no quotes")
        return p["function"]
    file, name = (p["file"], p["function_name"]) if method == _FILE else file_and_name(method)
    return f"{os.path.expanduser(located_in_grc(chosen_file(file, 'Python File')))}:{name}"


def own_keywords(p: Parameters) -> dict[str, Any]:
    keywords = p["keywords"]
    if not isinstance(keywords, dict):
        raise ValueError(f"Its Keywords must be like {{'rounds': 5}}, got {keywords!r}")
    if taken := [name for name in _FIELDS if name in keywords]:
        raise ValueError(f"Its Keywords cannot hold {taken[0]!r}, which has a field of its own")
    return keywords


def method_code(menu: Any, typed: Any, file: Any, name: Any, function: Any) -> str:
    """From GRC's template arguments, which print as code and give their value when called."""
    method = menu() or typed()
    if method == _FUNCTION:
        return str(function)
    if method == _FILE:
        return f"{file_code(str(file))} + ':' + {name}"
    if names_file(method):
        file, name = file_and_name(method)
        return f"{file_code(repr(file))} + {':' + name!r}"
    return repr(str(menu)) if menu() else str(typed)
