"""Compiling and running the shipped flowgraphs."""

import socket
import sys

from support.canvas import platform
from support.commands import run
from support.data import ROOT

EXAMPLES = ROOT / "examples"
SCREEN = 1366, 700  # a small laptop's, less its panel and the window's title bar

# Runs a compiled flowgraph's class until `until` holds, as its main() would until it is closed.
_DRIVER = """
import sys, time
sys.path.insert(0, {folder!r})
import {name} as example
app = example.Qt.QApplication([]) if hasattr(example, "Qt") else None
top = example.{name}(**{parameters!r})
getattr(example, "snippets_main_after_init", id)(top)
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
def slide(name, value):
    getattr(top, f"_{{name}}_win").d_widget.counter.setValue(value)
try:
{steps}
    if app and {must_fit}:
        screen, least = app.primaryScreen().size(), top.top_widget.minimumSizeHint()
        assert screen.expandedTo(least) == screen, f"the window needs {{least}}"
        bars = top.top_scroll.horizontalScrollBar(), top.top_scroll.verticalScrollBar()
        wait(lambda: not any(bar.maximum() for bar in bars))
        assert screen.expandedTo(top.size()) == screen, top.size()
finally:
    top.stop()
    top.wait()
"""


def path_of(name, home=EXAMPLES):
    (path,) = home.rglob(f"{name}.grc")
    return path


def generate(name, folder, home=EXAMPLES):
    """As grcc does, but without loading all of GRC's blocks again."""
    _, script = platform().load_and_generate_flow_graph(str(path_of(name, home)), str(folder))
    assert script, f"{name} does not compile"


def drive(name, folder, steps, parameters=None, prefix=(), home=EXAMPLES, **options):
    """Compile an example, start it on a virtual screen and run `steps`, which see top, wait and
    slide. The window of a shipped example must then fit the screen without scroll bars."""
    generate(name, folder, home)
    script = _DRIVER.format(
        folder=str(folder),
        name=name,
        must_fit=home == EXAMPLES,
        parameters=parameters or {},
        steps="\n".join("    " + line for line in steps.strip().splitlines()),
    )
    return run(
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 {}x{}x24".format(*SCREEN),
        *prefix,
        sys.executable,
        "-c",
        script,
        **options,
    )


def through_the_bridge(datagrams, folder, home=EXAMPLES):
    """What udp_bridge delivers, between two free ports of this computer."""
    with socket.socket(type=socket.SOCK_DGRAM) as far:
        far.bind(("127.0.0.1", 0))
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            address = free.getsockname()
        steps = f"""
import socket
for data in {datagrams}:
    socket.socket(type=socket.SOCK_DGRAM).sendto(data, {address})
wait(lambda: top.sink.counts().received == {len(datagrams)})
time.sleep(0.2)
"""
        ports = {"in_port": str(address[1]), "out_port": str(far.getsockname()[1])}
        drive("udp_bridge", folder, steps, ports, home=home)
        far.settimeout(5)
        return [far.recv(1000) for _ in datagrams]
