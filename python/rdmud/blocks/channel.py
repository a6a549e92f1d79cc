"""The Channel block."""

import numpy as np

from ..design import Design, check_design
from ..signals.noise import Noise, checked_variance, noise_level, variance_at_ebn0, variance_at_snr
from . import tags
from .base import BUFFER_CHIPS, SAMPLE, Block, Port, from_worker
from .worker import Call, Worker


class _AddingNoise(Worker):
    def __init__(self, noise_variance: float, seed: int) -> None:
        self.noise_variance, self._noise, self._index = noise_variance, Noise(seed), 0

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
        worker = _AddingNoise(noise_level(self._gain, snr_db, ebn0_db, noise_variance), seed)
        chips = [Port(SAMPLE, BUFFER_CHIPS)]
        super().__init__("channel", worker, chips, chips)

    def set_snr_db(self, snr_db: float) -> None:
        self.noise_variance = variance_at_snr(self._gain, snr_db)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self.noise_variance = variance_at_ebn0(self._gain, ebn0_db)

    def set_noise_variance(self, noise_variance: float) -> None:
        self.noise_variance = checked_variance(noise_variance)
