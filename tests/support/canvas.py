"""Edits a flowgraph as GRC's window does, without the window."""

from functools import cache

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

from support.data import ROOT

TREE = sorted(path.name.partition(".")[0] for path in (ROOT / "grc").glob("*.block.yml"))


@cache
def platform():
    made = Platform(name="tests", prefs=gr.prefs(), version=gr.version())
    made.build_library()
    return made


class Canvas:
    def __init__(self, path=None):
        self.flowgraph = platform().make_flow_graph(path and str(path))
        if path is None:
            self.flowgraph.options_block.params["id"].set_value("drawn")
            self.flowgraph.options_block.params["title"].set_value("Drawn")
        self.update()

    def update(self):
        self.flowgraph.rewrite()
        self.flowgraph.validate()

    def drop(self, key, /, **settings):
        names = {block.name for block in self.flowgraph.blocks}
        block = self.flowgraph.new_block(key)
        name = next(f"{key}_{n}" for n in range(99) if f"{key}_{n}" not in names)
        self.edit(block, id=name)
        return self.edit(block, **settings) if settings else block

    def edit(self, block, **settings):
        for name, value in settings.items():
            block.params[name].set_value(value)
        self.update()
        return block

    def wire(self, source, sink, output="0", input="0"):
        self.flowgraph.connect(source.get_source(output), sink.get_sink(input))
        self.update()

    def wire_each_port(self, source, sink):
        for port in source.sources:
            self.flowgraph.connect(port, sink.get_sink(port.key))
        self.update()

    def errors(self):
        """The block and the text of each."""
        found = self.flowgraph.iter_error_messages()
        return [
            (getattr(where if where.is_block else where.parent_block, "name", None), text)
            for where, text in found
        ]

    def save(self, path):
        platform().save_flow_graph(str(path), self.flowgraph)
        return path


def complaints(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]
