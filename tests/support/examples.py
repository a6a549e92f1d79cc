"""Compiling and running the shipped flowgraphs."""

import sys

from support.canvas import platform
from support.commands import run
from support.data import ROOT

EXAMPLES = ROOT / "examples"

# Runs a compiled flowgraph's class until `until` holds, as its main() would until it is closed.
_DRIVER = """
import sys, time
sys.path.insert(0, {folder!r})
import {name} as example
app = example.Qt.QApplication([]) if hasattr(example, "Qt") else None
top = example.{name}(**{parameters!r})
top.start()
if app:
    top.show()
def wait(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "the example made no progress"
        if app:
            app.processEvents()
        time.sleep(0.01)
try:
{steps}
finally:
    top.stop()
    top.wait()
"""


def generate(name, folder, home=EXAMPLES):
    """As grcc does, but without loading all of GRC's blocks again."""
    _, script = platform().load_and_generate_flow_graph(str(home / f"{name}.grc"), str(folder))
    assert script, f"{name} does not compile"


def drive(name, folder, steps, parameters=None, prefix=(), home=EXAMPLES, **options):
    """Compile an example, start it on a virtual screen and run `steps`, which see top and wait."""
    generate(name, folder, home)
    script = _DRIVER.format(
        folder=str(folder),
        name=name,
        parameters=parameters or {},
        steps="\n".join("    " + line for line in steps.strip().splitlines()),
    )
    return run(
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1600x1000x24",
        *prefix,
        sys.executable,
        "-c",
        script,
        **options,
    )
