"""The Channel block."""

import numpy as np

from ..design import Design, check_design
from ..signals.noise import Noise, checked_variance, noise_level, variance_at_ebn0, variance_at_snr
from .base import BATCH_CHIPS, SAMPLE, Block


class channel(Block):
    """Adds white Gaussian noise to complex chips, with no delay. Give one of the three levels.

    Args:
        snr_db: r^2 / sigma^2 for the weakest user. Default 23.01, the paper's.
        ebn0_db: Eb/N0, which is 3.01 dB less.
        noise_variance: sigma^2, in each real dimension.
        seed: picks the noise.
    """

    def __init__(
        self,
        design: Design,
        snr_db: float | None = None,
        *,
        ebn0_db: float | None = None,
        noise_variance: float | None = None,
        seed: int = 0,
    ) -> None:
        self._gain = check_design(design)._model.weakest_gain
        self.noise_variance = noise_level(self._gain, snr_db, ebn0_db, noise_variance)
        self._noise = Noise(seed)
        self._index = 0
        super().__init__("channel", [SAMPLE], [SAMPLE], batch=BATCH_CHIPS // 2)

    def set_snr_db(self, snr_db: float) -> None:
        self.noise_variance = variance_at_snr(self._gain, snr_db)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self.noise_variance = variance_at_ebn0(self._gain, ebn0_db)

    def set_noise_variance(self, noise_variance: float) -> None:
        self.noise_variance = checked_variance(noise_variance)

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(inputs[0]), len(outputs[0]))
        noisy = outputs[0][:count]
        self._noise.fill(noisy, self._index, self.noise_variance)
        noisy += inputs[0][:count]
        self._index += count
        self.forward_tags(count)
        self.consume_each(count)
        return count
