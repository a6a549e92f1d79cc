"""Running a flowgraph as a command should."""

from typing import Any

from gnuradio import gr


def run_to_end(flowgraph: gr.top_block, *blocks: Any) -> None:
    """Like run(), but Ctrl-C and a failure in one of `blocks` reach the caller."""
    flowgraph.handle_sigint = False
    try:
        flowgraph.run()
    finally:
        flowgraph.stop()
        flowgraph.wait()
    for block in blocks:
        if block.error is not None:
            raise RuntimeError(f"{block.name()} failed: {block.error}") from block.error
