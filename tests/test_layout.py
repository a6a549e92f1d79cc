"""Imports and includes run one way, a name means one type, and few folders know GNU Radio."""

import ast
import graphlib
import re
from collections import Counter, defaultdict

import pytest

from support.commands import python
from support.data import ROOT

PACKAGE, KERNELS = ROOT / "python/rdmud", ROOT / "gr-rdmud"
# A part may import only from itself and from the rows above its own.
LAYERS = [
    ["limits"],
    ["_kernels", "_blocks", "version", "advice", "checks", "dates", "threads"],
    ["files", "signals"],
    ["tables"],
    ["design"],
    ["detection", "theory", "waveform"],
    ["reception"],
    ["measurement"],
    ["packets", "recordings", "companion", "windows"],
    ["blocks", "simulation"],
    ["flowgraphs"],
    ["cli"],
    ["__init__", "__main__"],
]
LEVEL = {part: level for level, row in enumerate(LAYERS) for part in row}
ONLY_IN = {"gnuradio": {"blocks", "flowgraphs"}, "pmt": {"blocks", "flowgraphs"}}
ONLY_IN["PyQt5"] = {"windows"}

MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text())
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.glob("*.pyi")]
}
SOURCES = {
    path.relative_to(KERNELS).parts: path.read_text()
    for path in KERNELS.rglob("*")
    if path.suffix in (".h", ".cpp")
}


def imports():
    """Pairs of modules, also from inside functions and from under TYPE_CHECKING."""
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                for alias in node.names:
                    named = (*base, alias.name)
                    places = [named, (*named, "__init__"), base, (*base, "__init__")]
                    yield module, next(place for place in places if place in MODULES)


def includes():
    for file, text in SOURCES.items():
        for name in re.findall(r'^#include "(.*)"', text, re.M):
            yield file, tuple(name.split("/"))


def assert_no_circle(pairs):
    """Among the files of one folder, or among the folders at any depth."""
    graph = defaultdict(set)
    for one, other in pairs:
        depth = next((n + 1 for n, (a, b) in enumerate(zip(one, other)) if a != b), None)
        if depth:
            graph[one[:depth]].add(other[:depth])
    graphlib.TopologicalSorter(graph).prepare()


def test_imports_run_one_way():
    assert not [(a, b) for a, b in imports() if a[0] != b[0] and LEVEL[b[0]] >= LEVEL[a[0]]]


@pytest.mark.parametrize("pairs", [imports, includes])
def test_there_is_no_circle(pairs):
    assert_no_circle(pairs())
    with pytest.raises(graphlib.CycleError):  # the check sees one
        assert_no_circle([*pairs(), *(pair[::-1] for pair in pairs())])


def test_few_folders_import_gnu_radio_or_qt():
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                name = (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
                assert module[0] in ONLY_IN.get(name, {module[0]}), (module, name)


def test_one_name_means_one_type():
    """The stubs describe C++ types. Two Python types are the two sides of a C++ one."""
    twins = Counter(["Alignment", "Block", "Composite", "Traffic"])
    names = Counter(
        node.name
        for module, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef) and module[0] not in ("_kernels", "_blocks")
    )
    for text in SOURCES.values():
        names.update(re.findall(r"^(?:class|struct) (\w+) [:{]", text, re.M))
    assert [name for name, count in (names - twins).items() if count > 1] == []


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
