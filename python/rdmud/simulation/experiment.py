"""One point of a simulation. Its trials are a pure function of their index."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .. import _kernels
from ..design import Design, Model
from ..detection import Settings, build
from ..detection.registry import Detector, find
from ..detection.settings import AUTO
from ..measurement.batches import counts_of
from ..measurement.counts import Counts, with_signs_settled
from ..measurement.tally import Tally
from ..signals.noise import Noise, variance_at_snr
from ..signals.traffic import Traffic
from ..signals.user_channels import UserChannels, check_channels

_BLOCK_BYTES = 2**19  # of decisions at a time, so that the arrays stay in the cache
_BATCHES = 128  # in a block, at least: enough to know their variance, and few enough to be quick


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs. It draws y from the model, so no chips are made."""

    model: Model
    method: str
    settings: Settings
    active: int
    noise_variance: float
    seed: int
    channels: UserChannels | None = None  # drawn anew for each frame

    @classmethod
    def of(
        cls,
        design: Design,
        method: str,
        active: int,
        snr_db: float,
        seed: int = 0,
        settings: Settings = Settings(),  # noqa: B008 (it is frozen)
        channels: UserChannels | None = None,
    ) -> "Experiment":
        """The detector is told the noise, and K unless `settings` has a max_active."""
        variance = variance_at_snr(design.model.weakest_gain, snr_db)
        found = find(method)
        known = settings.max_active is None
        threshold = settings.threshold if found.thresholded else None
        if threshold is None and found.thresholded and not (known and found.full_bank):
            threshold = AUTO
        told = replace(
            settings, active=active if known else None, noise_variance=variance, threshold=threshold
        )
        Traffic(design.users, active, seed)  # checks them
        detector = build(design.model, method, told)
        told = replace(told, threshold=detector.threshold)  # so that no worker searches again
        experiment = cls(
            design.model, found.name, told, active, variance, seed, check_channels(channels)
        )
        vars(experiment)["detector"] = detector
        return experiment

    @cached_property
    def detector(self) -> Detector:
        return build(self.model, self.method, self.settings)

    @property
    def _bank(self) -> Model:
        return self.model.quadrature if find(self.method).quadrature else self.model

    @cached_property
    def identity(self) -> str:
        """The same for the same experiment, in any run."""
        digest = hashlib.sha256()
        for array in (self.model.mixing, self.model.covariance, np.log(self.model.gains**2)):
            digest.update((array.round(6) + 0.0).tobytes())  # + 0.0 turns -0.0 into 0.0
        rest = (self.method, self.settings, self.active, self.noise_variance, self.seed)
        digest.update(repr(rest).encode() + np.sign(self.model.gains).tobytes())
        if self.channels is not None:
            digest.update(repr(self.channels).encode())
        return digest.hexdigest()[:20]

    def __getstate__(self) -> dict[str, object]:
        _ = self._bank.colouring  # computed once here, and not by every worker
        return {name: value for name, value in vars(self).items() if name != "detector"}

    def __hash__(self) -> int:
        return hash(self.identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self.identity == other.identity

    def run(self, first: int, count: int) -> Counts:
        """Trials first .. first + count. A frame starts at `first`."""
        model, bank, detector = self.model, self._bank, self.detector
        frame = detector.frame_length
        traffic, noise = Traffic(model.users, self.active, self.seed, hold=frame), Noise(self.seed)
        columns = np.ascontiguousarray((bank.mixing * bank.gains).T, np.float32)
        colouring = bank.colouring.astype(np.float32)
        correlators = len(colouring) // 2
        block = -(-max(_BLOCK_BYTES // model.users, 256) // frame) * frame
        counts = Counts()
        for start in range(first, first + count, block):
            sent = traffic.symbols(start, min(block, first + count - start))
            white = np.empty((len(sent), correlators), np.complex64)
            noise.fill(white.ravel(), start * correlators, self.noise_variance)
            y = self._clean(columns, sent, start)
            y += white.view(np.float32) @ colouring
            decided = detector(y.view(np.complex64), model.users)
            if bank is not model:
                decided = with_signs_settled(sent, decided, frame)
            counts += _count(sent, decided, frame)
        return counts

    def _clean(self, columns: np.ndarray, sent: np.ndarray, first: int) -> np.ndarray:
        """y without noise. `columns` has a row for each user on each rail that the bank sees."""
        rails = len(columns) // self.model.users
        if self.channels is None:
            y = np.empty((len(sent), columns.shape[1]), np.float32)
            _kernels.spread(columns[::rails], sent, y)
            return y
        faded = self.channels.apply(sent, first, self.detector.frame_length, self.seed)
        return (faded.view(np.float32) if rails == 2 else faded.real.copy()) @ columns


def _count(sent: np.ndarray, decided: np.ndarray, frame: int) -> Counts:
    """Each frame is drawn anew, so any whole number of them is an independent batch."""
    running = Tally().add_outcomes(sent, _kernels.count_outcomes(sent, decided)[1])
    frames = -(-len(sent) // frame)
    length = frame * max(frames // _BATCHES, 1)
    counts = counts_of(np.vstack([running[:-1:length], running[-1]]))
    moments = dict(counts.moments)
    if frame == 1:
        del moments["pe"]  # its trials are known to be independent
    return replace(counts, user_changes=frames, moments=moments)


@lru_cache(maxsize=4)
def _familiar(experiment: Experiment) -> Experiment:
    """The first copy that a worker received, whose detector is already built."""
    return experiment


def run_chunk(experiment: Experiment, first: int, count: int) -> Counts:
    return _familiar(experiment).run(first, count)
