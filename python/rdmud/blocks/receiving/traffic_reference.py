"""The Traffic Reference block."""

from collections.abc import Iterable

import numpy as np

from ...design import Design, check_design
from ...signals.traffic import Traffic
from ..host import Block, Call, Port, Worker, symbol_type, tags
from ..sending.traffic_settings import TrafficSettings


class traffic_reference(TrafficSettings, Block):
    """Regenerates what a distant `cdma_source` with the same arguments sent.

    In: the decisions, of which it reads only the rdmud_index tags. Out: the symbols sent.
    """

    def __init__(
        self,
        design: Design,
        active: int | Iterable[int] | None = None,
        seed: int = 0,
        *,
        probability: float | None = None,
        hold: int = 1,
    ) -> None:
        users = check_design(design).users
        traffic = Traffic(
            users, active, seed, probability=probability, hold=hold, modulation=design.modulation
        )
        worker = _Regenerating(traffic)
        ports = [Port(symbol_type(design))]
        super().__init__("traffic_reference", worker, ports, ports, optional_outputs=1)


class _Regenerating(Worker):
    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic

    def rewind(self) -> None:
        self._index = 0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count, index = tags.until(call, tags.INDEX, min(map(len, inputs + outputs)))
        count, filler = tags.until(call, tags.FILLER, count)
        count = 1 if filler else count
        self._index = self._index if index is None else int(index)
        self.tag_change(call)
        if outputs:
            outputs[0][:count] = 0 if filler else self.traffic.symbols(self._index, count)
        self._index += count
        call.consume(count)
        call.produce(count)
