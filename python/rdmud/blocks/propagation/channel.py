"""The Channel block."""

from typing import Any

import numpy as np
import pmt

from ...design import Design, check_design
from ...signals.noise import Noise, checked_variance, noise_level, variance_at_ebn0, variance_at_snr
from ..host import BUFFER_CHIPS, SAMPLE, Block, Call, Port, Worker, from_worker, tags

_LEVELS = ("snr_db", "ebn0_db", "noise_variance")


class _AddingNoise(Worker):
    def __init__(self, gain: float, noise_variance: float, seed: int) -> None:
        self.noise_variance, self._noise, self._index = noise_variance, Noise(seed), 0
        self._gain = gain

    def receive(self, port: str, message: Any) -> None:
        try:
            pairs = pmt.to_python(message)
            levels = pairs if isinstance(pairs, dict) else dict([pairs])
            if not levels or set(levels) - set(_LEVELS):
                raise ValueError(f"its key must be one of {', '.join(_LEVELS)}")
            self.noise_variance = noise_level(self._gain, *map(levels.get, _LEVELS))
        except (TypeError, ValueError) as error:
            self.log("warning", f"ignoring the message {pmt.write_string(message)[:60]}: {error}")

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count = min(len(inputs[0]), len(outputs[0]))
        noisy = outputs[0][:count]
        self._noise.fill(noisy, self._index, self.noise_variance)
        noisy += inputs[0][:count]
        self._index += count
        tags.forward(call, count)
        call.consume(count)
        call.produce(count)


class channel(Block):
    """Adds white Gaussian noise to complex chips, with no delay. Give one of the three levels.

    Port "level" takes a new one, as a pair or a dictionary such as (snr_db . 12.5).

    Args:
        snr_db: r^2 / sigma^2 for the weakest user. Default 23.01, the paper's.
        ebn0_db: Eb/N0, which is 3.01 dB less.
        noise_variance: sigma^2, in each real dimension.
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
        seed: int = 0,
    ) -> None:
        self._gain = check_design(design).model.weakest_gain
        variance = noise_level(self._gain, snr_db, ebn0_db, noise_variance)
        worker = _AddingNoise(self._gain, variance, seed)
        chips = [Port(SAMPLE, BUFFER_CHIPS)]
        super().__init__("channel", worker, chips, chips, receives=["level"])

    def set_snr_db(self, snr_db: float) -> None:
        self.noise_variance = variance_at_snr(self._gain, snr_db)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self.noise_variance = variance_at_ebn0(self._gain, ebn0_db)

    def set_noise_variance(self, noise_variance: float) -> None:
        self.noise_variance = checked_variance(noise_variance)
