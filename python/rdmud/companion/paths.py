"""Takes a relative path from the flowgraph's folder, and not from where GRC was started."""

import ast
import os
from typing import Any

from ..design.arguments import CODE_NAMES
from ..design.matrices import MATRIX_NAMES
from .canvas import flowgraph_folder


def _is_relative_file(value: Any) -> bool:
    named = isinstance(value, str) and value.lower() not in (*CODE_NAMES, *MATRIX_NAMES)
    return named and not os.path.isabs(value)


def located_in_grc(value: Any) -> Any:
    folder = flowgraph_folder() if _is_relative_file(value) else None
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
    if not _is_relative_file(name) or (folder := flowgraph_folder()) is None:
        return code
    return f"rdmud.companion.located({code}, {str(folder)!r}, __file__.rpartition('/')[0])"
