"""The Channel block."""

import itertools
import math
import os
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design, check_design
from ...limits import MAX_ANTENNAS
from ...signals.noise import Noise, checked_variance, noise_level, variance_at_ebn0, variance_at_snr
from ..host import (
    BUFFER_CHIPS,
    INPUT_SAMPLES,
    SAMPLE,
    Block,
    Call,
    Port,
    Worker,
    from_worker,
    levels,
    tags,
    to_message,
)

_LEVELS = ("snr_db", "ebn0_db", "noise_variance")
_numbers = itertools.count()


class channel(Block):
    """Adds white Gaussian noise to complex chips, with no delay. Give one of the three levels.

    Port "level" takes a new one, as a pair or a dictionary such as (snr_db . 12.5). It holds
    from the next symbol on. The tag rdmud_level tells it to the detector and the measuring blocks.

    Args:
        snr_db: r^2 / sigma^2 for the weakest user. Default 23.01, the paper's.
        ebn0_db: Eb/N0, which is 3.01 dB less for BPSK, and in all 10 log10(2 bits) dB less.
        noise_variance: sigma^2, in each real dimension.
        antennas: an input and an output for each, with noise of its own at that level. Tags pass
            on the first only.
        disconnected: the antennas, counted from 0, that lose their signal and keep their noise.
        seed: picks the noise.
    """

    noise_variance = from_worker("noise_variance")

    def __init__(
        self,
        design: Design,
        snr_db: float | None = None,
        *,
        ebn0_db: float | None = None,
        noise_variance: float | None = None,
        antennas: int = 1,
        disconnected: Iterable[int] = (),
        seed: int = 0,
    ) -> None:
        self._gain, self._bits = check_design(design).model.weakest_gain, design.modulation.bits
        variance = noise_level(self._gain, self._bits, snr_db, ebn0_db, noise_variance)
        antennas = checks.integer("antennas", antennas, 1, MAX_ANTENNAS)
        worker = _AddingNoise(design, variance, antennas, seed)
        ports = [Port(SAMPLE, INPUT_SAMPLES)] * antennas, [Port(SAMPLE, BUFFER_CHIPS)] * antennas
        super().__init__("channel", worker, *ports, receives=["level"])
        self.set_disconnected(disconnected)
        if antennas == 1:
            self._host.set_shortcut(worker.adders[0].shortcut(BUFFER_CHIPS))

    def set_disconnected(self, disconnected: Iterable[int]) -> None:
        if not np.iterable(disconnected) or isinstance(disconnected, str):
            raise ValueError(
                "disconnected must be a list of antennas, such as [1], "
                f"got {checks.show(disconnected)}"
            )
        last = len(self._worker.adders) - 1
        self._worker.disconnected = {
            checks.integer("each antenna in disconnected", antenna, 0, last)
            for antenna in disconnected
        }
        self._host.called = True

    def set_snr_db(self, snr_db: float) -> None:
        self.noise_variance = variance_at_snr(self._gain, snr_db)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self.noise_variance = variance_at_ebn0(self._gain, ebn0_db, self._bits)

    def set_noise_variance(self, noise_variance: float) -> None:
        self.noise_variance = checked_variance(noise_variance)


class _AddingNoise(Worker):
    """With one antenna it is called for tags and new levels: the block runs the adder otherwise."""

    disconnected: set[int]

    def __init__(self, design: Design, noise_variance: float, antennas: int, seed: int) -> None:
        self._gain, self._length = design.model.weakest_gain, design.code_length
        self.adders = [Noise(seed, antenna).adder() for antenna in range(antennas)]
        self._bits = design.modulation.bits
        self._name = f"{os.getpid()}.{next(_numbers)}"  # a tag may reach another program
        self._wanted = noise_variance, 0  # and how often it has been set
        weakref.finalize(self, levels.settings.pop, self._name, None)

    @property
    def noise_variance(self) -> float:
        return self._wanted[0]

    @noise_variance.setter
    def noise_variance(self, variance: float) -> None:
        """The same level again is tagged too: that tells a BER Curve that its step has arrived."""
        self._wanted = variance, self._wanted[1] + 1
        levels.settings[self._name] = self._wanted[1]
        self.host.called = True

    def on_start(self) -> None:
        super().on_start()
        self.host.called = bool(self.disconnected)
        self._level: tuple[float, int] | None = None
        levels.running.add(self._name)

    def stop(self) -> None:
        levels.running.discard(self._name)

    def receive(self, port: str, message: Any) -> None:
        try:
            pairs = pmt.to_python(message)
            given = pairs if isinstance(pairs, dict) else dict([pairs])
            if not given or set(given) - set(_LEVELS):
                raise ValueError(f"its key must be one of {', '.join(_LEVELS)}")
            self.noise_variance = noise_level(self._gain, self._bits, *map(given.get, _LEVELS))
        except (TypeError, ValueError) as error:
            self.log("warning", f"ignoring the message {pmt.write_string(message)[:60]}: {error}")

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count = min(map(len, inputs + outputs))
        self.host.called = False
        if disconnected := self.disconnected:
            self.host.called = True
        if self._level != self._wanted:
            if rest := -call.read % self._length:  # of a symbol, which keeps its level
                count, self.host.called = min(count, rest), True
            else:
                self._level = self._wanted
                for adder in self.adders:
                    adder.deviation = math.sqrt(self._level[0])
                self._tag(call, *self._level)
        tags.forward(call, count)
        for antenna, adder in enumerate(self.adders):
            signal = np.zeros(count, SAMPLE) if antenna in disconnected else inputs[antenna][:count]
            adder.add(signal, outputs[antenna][:count])
        call.consume(count)
        call.produce(count)

    def _tag(self, call: Call, variance: float, change: int) -> None:
        snr_db = 10 * math.log10(self._gain**2 / variance) if variance else math.inf
        level = {"noise_variance": float(variance), "snr_db": snr_db}
        tags.add(call, 0, tags.LEVEL, to_message(level | {"channel": self._name, "change": change}))
