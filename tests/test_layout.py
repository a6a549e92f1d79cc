"""Imports run one way, and only the blocks and their flowgraphs know GNU Radio."""

import ast
import re

import pytest

from support.commands import python
from support.data import ROOT

PACKAGE = ROOT / "python/rdmud"
# A part may import only from itself and from the rows above its own.
LAYERS = [
    ["_kernels", "_blocks", "version", "checks"],
    ["files", "signals", "measurement"],
    ["design"],
    ["detection", "theory", "link", "curve"],
    ["packets", "recordings", "uplink", "companion"],
    ["blocks", "simulation"],
    ["flowgraphs"],
    ["cli"],
    ["__init__", "__main__"],
]
LEVEL = {part: level for level, row in enumerate(LAYERS) for part in row}


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.rglob("*.py")), ids=lambda p: str(p.relative_to(PACKAGE))
)
def test_imports_run_one_way(path):
    parts = path.relative_to(PACKAGE).with_suffix("").parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level == len(parts):
            for name in [node.module] if node.module else [alias.name for alias in node.names]:
                assert LEVEL[name.partition(".")[0]] < LEVEL[parts[0]], name
        elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
            name = getattr(node, "module", None) or node.names[0].name
            assert parts[0] in ("blocks", "flowgraphs") or name.partition(".")[0] not in (
                "gnuradio",
                "pmt",
                "PyQt5",
            )


@pytest.mark.parametrize("path", sorted(PACKAGE.iterdir()), ids=lambda path: path.name)
def test_a_package_uses_only_the_named_members_of_others(path):
    files = [path] if path.suffix == ".py" else path.rglob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    members = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in members if ast.unparse(node.value) in ("self", "cls")}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    private = {node.attr for node in members if re.fullmatch("_[a-z_]*[a-z]", node.attr)}
    assert private - own <= {"_asdict", "_replace", "_fields", "_make"}  # a named tuple's


def test_without_gnu_radio_the_mathematics_works_and_the_blocks_explain():
    done = python("""
import sys
sys.modules["gnuradio.gr"] = None
from gnuradio import rdmud
print(rdmud.sweep(max_trials=100)[0].counts.symbols)
try:
    rdmud.cdma_source
except ImportError as error:
    print(error)
""")
    assert done.stdout.startswith("100\ngr-rdmud's blocks need GNU Radio")
