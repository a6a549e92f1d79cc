"""What all the detector blocks do: M streams in, and decisions out."""

import math
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design, check_design
from ...detection import Settings
from ...detection.detector import KernelDetector
from ...detection.following import Following
from ...detection.framed import AnyFrames, Framed, Frames
from ...detection.registry import Detector, MethodLike, settings_for
from ...measurement.noise_level import SYMBOLS, noise_gain
from ...measurement.signal_level import level_warning, signal_level
from ...reception.frames import Framing, gather
from ...signals.noise import variance_at_snr
from ..host import Call, tags
from ..host.levels import NoiseLevels
from .detector_messages import DetectorMessages

_ESTIMATE_STEP_DB = 0.5  # that an estimate of the noise must move, since a new detector takes time
_LEVEL_INTERVAL = 0.25  # seconds between measurements of the signal's level


class Deciding(DetectorMessages):
    """`soft` lists the users whose log-likelihood ratios go to outputs 1 and up."""

    def __init__(
        self, design: Design, method: MethodLike, settings: Settings, soft: Sequence[int] = ()
    ) -> None:
        self.design, self.invalid_symbols = check_design(design), 0
        self.soft = [checks.integer("each user in soft", n, 0, design.users - 1) for n in soft]
        self._changing = threading.Lock()
        self.following = self._built(method, settings, None)

    @property
    def needs_llrs(self) -> bool:
        return bool(self.soft)

    def change(
        self, method: MethodLike | None = None, noise: float | None = None, /, **changes: Any
    ) -> None:
        """A bad change raises before anything is replaced, so the block carries on as it was."""
        with self._changing:
            old = self.following
            settings = settings_for([method or old.method], changes, old.settings).checked(
                self.design.users
            )
            if settings.antennas != old.settings.antennas:
                raise ValueError(
                    f"antennas sets the block's ports, so it stays {old.settings.antennas}, "
                    f"got {settings.antennas}"
                )
            new = self._built(method or old.method, settings, old.noise if noise is None else noise)
            if settings.active not in (None, old.settings.active):
                self.mark_change()
            self.following = new
            self.offer_shortcut()

    def _built(self, method: MethodLike, settings: Settings, noise: float | None) -> Following:
        following = Following(self.design, method, settings, noise)
        if self.needs_llrs:
            following.detector.check_soft()
        return following

    def offer_shortcut(self) -> None:
        detector = self.following.detector
        kernel = detector.kernel if isinstance(detector, KernelDetector) else None
        self.host.set_shortcut(kernel and kernel.shortcut(detector.batch))

    def rewind(self) -> None:
        super().rewind()
        self._offset = 0  # how far the transmitter's count is ahead of the items read
        self._waiting = 0  # symbols of an incomplete frame, which stay in the input
        self._levels, self._estimated = NoiseLevels(), False
        self._noise_gain = 1.0  # in power, between the Channel and here
        self._unchecked = False  # the Channel's latest level, against the bank's outputs
        self._warned: str | None = None
        self._level, self._level_due = 1.0, 0.0
        self._checked: list[tuple[np.ndarray, np.ndarray]] = []  # outputs, and their decisions

    def needed(self) -> int:
        return self._waiting + 1

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        available = min(map(len, inputs))
        unbroken, filler = tags.until(call, tags.FILLER, available)
        if filler:
            self._follow_noise(call, 1, [])
            tags.forward(call, 1)
            call.consume(1)
            soft = np.zeros((len(self.soft), self.design.modulation.bits))
            return self.queue(np.zeros((1, self.design.users)), *soft)
        steady = self._follow_noise(call, unbroken, inputs)
        if not steady:
            self._waiting = available
            return
        detector = self.following.detector
        length = detector.frame_length
        most = max(min([detector.batch, *map(len, outputs)]) // length, 1)  # frames
        counts = tags.counts(
            call, min(steady if length == 1 else unbroken, most * length), self._offset
        )
        ended = len(counts) == unbroken and (call.ended or unbroken < available)
        framing = gather(counts, length, ended, most)
        self._waiting = 0 if framing.symbols else available
        if not framing.symbols:
            return
        size = framing.present.size
        fits = outputs and size <= len(outputs[0])  # which saves a copy
        decisions = outputs[0][:size] if fits else np.empty((size, self.design.users), np.int8)
        llrs = self._decide(call, detector, framing, inputs, decisions)
        decisions = framing.unpadded(decisions)
        self.publish_decisions(counts[: framing.symbols], decisions)
        self.tag_change(call)
        self._forward_tags(call, framing)
        self._offset = int(counts[framing.symbols - 1]) + 1 - call.read - framing.symbols
        call.consume(framing.symbols)
        self.queue(decisions, *([] if llrs is None else self._soft_streams(framing, llrs)))

    def _soft_streams(self, framing: Framing, llrs: np.ndarray) -> np.ndarray:
        bits, count = self.design.modulation.bits, len(self.soft)
        by_symbol = llrs[:, self.soft].reshape(framing.present.size, bits, count)
        return framing.unpadded(by_symbol).reshape(framing.symbols * bits, count).T

    def _decide(
        self,
        call: Call,
        detector: Detector,
        framing: Framing,
        inputs: list[np.ndarray],
        decisions: np.ndarray,
    ) -> np.ndarray | None:
        """Fills `decisions`, a row for each place in the frames. Returns the ratios, if any."""
        ports = [framing.padded(port) for port in inputs]
        shape = len(decisions) * detector.bits, self.design.users
        llrs = np.empty(shape, np.float32) if self.needs_llrs else None
        if isinstance(detector, Framed):
            invalid, frames = detector.estimate(ports, decisions, llrs)
            self.on_frames(call, framing, llrs, frames)
        else:
            invalid = detector.decide(ports, decisions)
        invalid -= len(decisions) - framing.symbols
        if invalid and not self.invalid_symbols:
            self.log("warning", "NaN or infinite samples: their symbols are decided as silence")
        self.invalid_symbols += invalid
        if self.statistics_are_due():
            length = detector.frame_length
            y = np.column_stack([port[-length:] for port in ports])
            self.publish_statistics(detector, framing.numbers[-1] * length, y, decisions[-length:])
        if time.monotonic() >= self._level_due:
            self._check_level(call, ports, decisions)
        return llrs

    def on_frames(
        self, call: Call, framing: Framing, llrs: np.ndarray | None, frames: AnyFrames
    ) -> None:
        if not isinstance(frames, Frames):
            sizes = framing.present.sum(axis=1)
            for start, size in zip((np.cumsum(sizes) - sizes).tolist(), sizes.tolist()):
                tags.add(call, start, tags.UNSIGNED, pmt.from_long(size))
        self.publish_frames(framing.numbers, frames)

    def _forward_tags(self, call: Call, framing: Framing) -> None:
        """A level holds for the decisions only from the first frame that is wholly at it."""
        for offset, key, *rest in call.tags:
            if offset < framing.symbols:
                if pmt.eq(key, tags.LEVEL):
                    starts = np.append(0, np.cumsum(framing.present.sum(axis=1)))
                    offset = int(starts[starts.searchsorted(offset)])
                call.add_tag(offset, key, *rest)

    def _follow_noise(self, call: Call, count: int, inputs: list[np.ndarray]) -> int:
        """Returns for how many symbols it stays, or 0 to wait for enough to check a level by.
        After a Synchroniser, its estimate counts, since that has scaled the chips."""
        following, found = self.following, call.tags
        steady, (levels, statuses) = tags.at_start(found, [tags.LEVEL, tags.STATUS], count)
        self._levels.read(levels)
        self._unchecked = (self._unchecked or bool(levels)) and not (statuses or self._estimated)
        is_due = self._unchecked and following.uses_noise and bool(inputs)
        if is_due and steady >= SYMBOLS:
            self._check_noise(np.column_stack([port[:SYMBOLS] for port in inputs]))
        elif is_due and steady == min(map(len, inputs)) and not call.ended:
            return 0
        noise = None
        if is_due or (levels and not self._estimated):
            noise = self._levels.noise_variance * self._noise_gain
        if statuses:
            noise = variance_at_snr(self.design.model.weakest_gain, statuses[-1]["snr_db"])
            known, self._estimated = self._estimated and following.noise, True
            if known and abs(10 * math.log10(noise / known)) < _ESTIMATE_STEP_DB:
                noise = None
        if noise is not None and following.uses_noise:
            self.change(None, noise)
        elif noise is not None:
            following.noise = noise
        warning = self.following.warning
        if warning and warning != self._warned:
            self.log("warning", warning)
        self._warned = warning
        return steady

    def _check_noise(self, y: np.ndarray) -> None:
        """A block after the Channel may have scaled its noise, and passed its tag on unchanged."""
        self._unchecked, settings = False, self.following.settings
        if np.isfinite(y).all():
            stated, most = self._levels.noise_variance, settings.active or settings.max_active
            self._noise_gain = noise_gain(self.design.model, y, stated, most)
            if self._noise_gain != 1:
                self.log("info", f"the noise measures {self._noise_gain:.2g} times the Channel's")

    def _check_level(self, call: Call, ports: list[np.ndarray], decisions: np.ndarray) -> None:
        with self._changing:
            self._checked.append(
                (np.column_stack([p[:SYMBOLS] for p in ports]), decisions[:SYMBOLS].copy())
            )
            y, decisions = map(np.concatenate, zip(*self._checked))
            if len(y) < SYMBOLS:
                return self.host.set_shortcut(None)  # so that the next symbols come here too
            self.offer_shortcut()
        self._checked, self._level_due = [], time.monotonic() + _LEVEL_INTERVAL
        uses_gains = self.following.method.needs_gains(self.design.modulation)
        level = signal_level(self.design.model, y, decisions) if uses_gains else 1.0
        if level is not None and abs(math.log2(max(level, 1e-30) / self._level)) > 0.5:
            self._level = max(level, 1e-30)
            tags.add(call, 0, tags.SIGNAL, pmt.from_double(level))
            if warning := level_warning(level):
                self.log("warning", warning)
