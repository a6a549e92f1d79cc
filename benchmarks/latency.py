"""How long a decision takes to leave, when the chips arrive at 1 Mchip/s."""

import gc
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud

from .flowgraphs import detect, transmitted

SYMBOLS = 3000


class Paced(gr.sync_block):
    """Hands over each symbol's samples at the moment when its last one would arrive."""

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__("paced", None, [np.complex64])
        self.samples, self.size, self.count = samples, len(samples) // SYMBOLS, 0

    def start(self) -> bool:
        self.began = time.perf_counter()
        return True

    def due(self, symbol: Any) -> Any:
        return self.began + (symbol + 1) * 1023e-6

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        symbol = self.count // self.size
        time.sleep(max(self.due(symbol) - time.perf_counter(), 0))
        arrived = max(int((time.perf_counter() - self.began) / 1023e-6), symbol + 1) * self.size
        part = self.samples[self.count : arrived][: len(outputs[0])]
        outputs[0][: len(part)] = part
        self.count += len(part)
        return len(part) or -1


class Stopwatch(gr.sync_block):
    def __init__(self, item_size: int) -> None:
        super().__init__("stopwatch", [(np.int8, item_size)], None)
        self.times: list[float] = []
        self.first = 0  # the transmitter's count at the first symbol

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("rdmud_index")):
            self.first = pmt.to_uint64(tag.value) - tag.offset
        self.times += [time.perf_counter()] * len(inputs[0])
        return len(inputs[0])


def delays(samples: np.ndarray, chain: Callable[[gr.top_block, Any], Any]) -> str:
    """The first 500 symbols, with the lock in them, are left out."""
    gc.collect()  # or freeing an earlier flowgraph would pause this one
    top, feed = gr.top_block(), Paced(samples)
    last = chain(top, feed)
    watch = Stopwatch(last.output_signature().sizeof_stream_item(0))
    top.connect(last, watch)
    top.run()
    late = 1e3 * (watch.times - feed.due(watch.first + np.arange(len(watch.times))))[500:]
    return " | ".join(f"{delay:.1f}" for delay in np.percentile(late, [50, 99, 100]))


def table() -> Iterator[str]:
    design = rdmud.Design()
    chips = design.spread(rdmud.Traffic(design.users).symbols(0, SYMBOLS)).ravel()

    def through(block: Any) -> Callable[[gr.top_block, Any], Any]:
        return lambda top, feed: top.connect(feed, block) or block

    yield "| chain | median delay (ms) | 99th percentile | worst |\n|---|---|---|---|"
    stock = through(blocks.integrate_cc(design.code_length))
    yield f"| one stock block, which shows the machine's own pauses | {delays(chips, stock)} |"
    yield f"| bank + RDDF | {delays(chips, lambda top, feed: detect(top, feed, design))} |"
    receiver = through(rdmud.receiver(design, verbose=False))
    yield f"| whole receiver | {delays(transmitted(design, SYMBOLS), receiver)} |"
