"""help() and a type checker see the names that are loaded on first use."""

import ast
import pydoc
from pathlib import Path

from gnuradio import rdmud

from support.commands import python


def test_a_type_checker_is_told_every_lazy_name():
    tree = ast.parse(Path(rdmud.__file__).read_text())
    (checked,) = [node for node in tree.body if isinstance(node, ast.If)]
    told = {alias.asname: line.module for line in checked.body for alias in line.names}
    assert told == rdmud._LAZY | {"theory": None}


def test_help_describes_every_lazy_name():
    text = pydoc.plaintext.document(rdmud)
    assert [n for n in rdmud._LAZY if f"class {n}(" not in text and f"\n    {n}(" not in text] == []


def test_importing_is_lazy_and_help_needs_no_gnu_radio():
    python("""
import pydoc, sys
from gnuradio import rdmud
assert not {"gnuradio.gr", "gnuradio.rdmud.simulation"} & set(sys.modules)
sys.modules["gnuradio.gr"] = None
assert "    plan(" in pydoc.plaintext.document(rdmud)
from gnuradio.rdmud import *
Design, sweep
""")
