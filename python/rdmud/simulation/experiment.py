"""One point of a simulation. Its trials are a pure function of their index."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .. import _kernels
from ..design import Design, Model
from ..detection import Settings, build
from ..detection.functions import keywords_of
from ..detection.registry import Detector, Method, MethodLike, find
from ..detection.settings import AUTO, KEYWORDS
from ..measurement.batches import counts_of
from ..measurement.counts import Counts, with_signs_settled
from ..measurement.tally import Tally
from ..signals.noise import Noise, variance_at_snr
from ..signals.quantising import check_bits, converted, quantise
from ..signals.traffic import Traffic
from ..signals.user_channels import UserChannels, check_channels
from .portable import Portable, Snapshot, portable

_BLOCK_BYTES = 2**19  # of decisions at a time, so that the arrays stay in the cache
_BATCHES = 128  # in a block, at least: enough to know their variance, and few enough to be quick
_PROBE = 16  # symbols: each is one of thousands of decisions, and a slow function is soon done
_REBUILT = ("detector", "_tables")  # by each worker, which is quicker than sending them


def check_adc_bits(name: str, bits: Any) -> int | None:
    return None if bits is None else check_bits(name, bits)


def _check_delay_spread(design: Design, delay_spread: float) -> None:
    """A simulation only turns each tone. It leaves out what a path brings of the next symbol."""
    if delay_spread > design.max_delay:
        raise ValueError(
            f"delay_spread={delay_spread:g} needs codes='subspace' with a max_delay of at least "
            f"that, got max_delay={design.max_delay}"
        )


def takes(method: Method, keyword: str) -> bool:
    if method.function is None:
        return method.thresholded if keyword == "threshold" else keyword in KEYWORDS
    named, takes_any = keywords_of(method.function)
    return takes_any or keyword in named or keyword == "max_active"  # which hides K from all


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs. It draws y from the model, so no chips are made."""

    model: Model
    method: str | Method  # a name in the table, or a user's function
    settings: Settings
    active: int
    noise_variance: float
    seed: int
    channels: UserChannels | None = None  # drawn anew for each frame
    adc_bits: int | None = None
    design: Design | None = None  # only for a function, since it is large

    @classmethod
    def of(
        cls,
        design: Design,
        method: MethodLike,
        active: int,
        snr_db: float,
        seed: int = 0,
        settings: Settings = Settings(),  # noqa: B008 (it is frozen)
        channels: UserChannels | None = None,
        adc_bits: int | None = None,
    ) -> "Experiment":
        """The detector is told the noise, and K unless `settings` has a max_active."""
        variance = variance_at_snr(design.model.weakest_gain, snr_db)
        found = portable(method)
        known = settings.max_active is None
        threshold = settings.threshold if takes(found, "threshold") else None
        if threshold is None and found.thresholded and not (known and found.full_bank):
            threshold = AUTO
        told = replace(
            settings,
            active=active if known else None,
            noise_variance=variance,
            threshold=threshold,
            own={name: value for name, value in settings.own.items() if takes(found, name)},
        )
        Traffic(design.users, active, seed)  # checks them
        if (channels := check_channels(channels)) and channels.delay_spread:
            _check_delay_spread(design, channels.delay_spread)
        detector = build(design, found, told)
        if found.thresholded:
            told = replace(told, threshold=detector.threshold)  # so that no worker searches again
        experiment = cls(
            design.model,
            found if found.function else found.name,
            told,
            active,
            variance,
            seed,
            channels,
            check_adc_bits("adc_bits", adc_bits),
            design if found.function else None,
        )
        vars(experiment)["detector"] = detector
        return experiment

    @property
    def name(self) -> str:
        return find(self.method).name

    @cached_property
    def detector(self) -> Detector:
        return build(self.design or self.model, self.method, self.settings)

    @property
    def _bank(self) -> Model:
        return (
            self.model.quadrature
            if find(self.method).quadrature or self.model.both_rails
            else self.model
        )

    @property
    def converted_bits(self) -> int | None:
        """In each symbol, by all the converters together."""
        converters = self.settings.antennas * int(converted(self._bank.mixing).sum())
        return self.adc_bits and self.adc_bits * converters

    @cached_property
    def identity(self) -> str:
        """The same for the same experiment, in any run. A function's version follows a dash."""
        digest = hashlib.sha256()
        for array in (self.model.mixing, self.model.covariance, np.log(self.model.gains**2)):
            digest.update((array.round(6) + 0.0).tobytes())  # + 0.0 turns -0.0 into 0.0
        rest = (self.name, self.settings, self.active, self.noise_variance, self.seed)
        digest.update(repr(rest).encode() + np.sign(self.model.gains).tobytes())
        if self.channels is not None:
            digest.update(repr(self.channels).encode())
        if self.model.both_rails:
            digest.update((np.round(self.model.modulation.points, 6) + 0.0).tobytes())
        if self.settings.antennas > 1 or self.model.tones:
            digest.update(f"{self.settings.antennas} antennas, {self.model.tones}".encode())
        if self.adc_bits is not None:
            digest.update(f"{self.adc_bits} bits".encode())
        if not isinstance(function := find(self.method).function, Portable):
            return digest.hexdigest()[:20]
        digest.update(self._settings_snapshot.fingerprint.encode())
        version = hashlib.sha256(function.snapshot.fingerprint.encode() + self.probe())
        return f"{digest.hexdigest()[:20]}-{version.hexdigest()[:20]}"

    @cached_property
    def _settings_snapshot(self) -> Snapshot:
        own = dict(sorted(self.settings.own.items()))
        return Snapshot(f"a keyword of {self.name}", replace(self.settings, own=own))

    def probe(self) -> bytes:
        """The decisions on fixed noise, or nothing if they are random.

        They show changes that no fingerprint can, such as in a file that a function reads.
        """
        frame, colouring = self.detector.frame_length, self._bank.colouring
        white = np.empty((-(-_PROBE // frame) * frame, len(colouring) // 2), np.complex64)
        Noise(0).fill(white.ravel(), 0, self.model.weakest_gain**2)
        y = (white.view(np.float32) @ colouring).astype(np.float32).view(np.complex64)
        first, second = (self.detector(y, self.model.users).tobytes() for _ in range(2))
        return first if first == second else b""

    def __getstate__(self) -> dict[str, object]:
        _ = self._bank.colouring, self.identity  # computed once here, and not by every worker
        state = {name: value for name, value in vars(self).items() if name not in _REBUILT}
        state["settings"] = state.pop("_settings_snapshot", self.settings)
        return state

    def __hash__(self) -> int:
        return hash(self.identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self.identity == other.identity

    def run(self, first: int, count: int) -> Counts:
        """Trials first .. first + count. A frame starts at `first`."""
        model, detector = self.model, self.detector
        frame, modulation = detector.frame_length, model.modulation
        traffic = Traffic(model.users, self.active, self.seed, hold=frame, modulation=modulation)
        block = -(-max(_BLOCK_BYTES // model.users, 256) // frame) * frame
        counts = Counts()
        for start in range(first, first + count, block):
            sent = traffic.symbols(start, min(block, first + count - start))
            outputs = [self.outputs(sent, start, at) for at in range(self.settings.antennas)]
            y = np.hstack(outputs) if len(outputs) > 1 else outputs[0]
            decided = detector(y, model.users)
            if find(self.method).quadrature:
                decided = with_signs_settled(sent, decided, frame, modulation)
            counts += _count(sent, decided, frame, modulation.bits)
        return counts

    def outputs(self, sent: np.ndarray, first: int, antenna: int) -> np.ndarray:
        """One antenna's (T, M) y, for the symbols that were `sent` from trial `first` on."""
        columns, colouring = self._tables
        white = np.empty((len(sent), len(colouring) // 2), np.complex64)
        Noise(self.seed, antenna).fill(white.ravel(), first * white.shape[1], self.noise_variance)
        y = self._clean(columns, sent, first, antenna)
        y += white.view(np.float32) @ colouring
        if self.adc_bits is not None:
            y = np.where(converted(self._bank.mixing), quantise(y, self.adc_bits, self._rms), y)
        return y.view(np.complex64)

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        bank = self._bank
        columns = np.ascontiguousarray((bank.mixing * bank.gains).T, np.float32)
        return columns, bank.colouring.astype(np.float32)

    @cached_property
    def _rms(self) -> float:
        """Expected of the converted outputs, which share one step as in the Quantiser block."""
        bank, users = self._bank, self.model.users
        rails = _mean_powers(self.channels, self.detector.frame_length)[: bank.users // users]
        powers = bank.gains**2 * np.tile(rails, users) * self.active / users
        outputs = bank.mixing**2 @ powers + self.noise_variance * np.diag(bank.covariance)
        return float(np.sqrt(outputs[converted(bank.mixing)].mean()))

    def _clean(self, columns: np.ndarray, sent: np.ndarray, first: int, antenna: int) -> np.ndarray:
        """y without noise. `columns` has a row for each user on each rail that the bank sees."""
        rails, modulation = len(columns) // self.model.users, self.model.modulation
        if self.channels is None and not antenna:
            own = columns[::rails] if modulation.is_bpsk else columns.view(np.complex64)[::rails]
            return modulation.spread(own, sent).view(np.float32)
        channels, frame = self.channels or UserChannels(phase=False), self.detector.frame_length
        faded = channels.apply(sent, first, frame, self.seed, modulation, antenna)
        if not (channels.delay_spread and (tones := self.model.tones)):
            return (faded.view(np.float32) if rails == 2 else faded.real.copy()) @ columns
        frames = -(-len(sent) // frame)
        users = np.nonzero(sent[::frame])[1].reshape(frames, self.active)
        draws = first // frame + np.arange(frames)[:, None]
        own, frequencies = columns.view(np.complex64)[::rails][users], tones.bins / tones.length
        own = channels.filtered(own, frequencies, self.seed, draws, users, antenna)
        faded = np.pad(faded, [(0, -len(sent) % frame), (0, 0)]).reshape(frames, frame, -1)
        y = np.take_along_axis(faded, users[:, None], axis=2) @ own
        return y.reshape(frames * frame, tones.count)[: len(sent)].view(np.float32)


def _mean_powers(channels: UserChannels | None, frame: int) -> tuple[float, float]:
    """Of the real and the imaginary part of a user's channel, over a frame."""
    if channels is None:
        return 1.0, 0.0
    span = channels.spread_db * np.log(10) / 10  # of the power's logarithm, which is uniform
    power = np.expm1(span) / span if span else 1.0
    # The mean of cos(2 phase), where only the offset turns it.
    aligned = 0.0 if channels.phase else np.sinc(4 * channels.offset * np.arange(frame)).mean()
    return power * (1 + aligned) / 2, power * (1 - aligned) / 2


def _count(sent: np.ndarray, decided: np.ndarray, frame: int, bits: int) -> Counts:
    """Each frame is drawn anew, so any whole number of them is an independent batch."""
    running = Tally(bits).add_outcomes(sent, _kernels.count_outcomes(sent, decided)[1])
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
