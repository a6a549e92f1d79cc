"""The Transmitter, and the Pilot Inserter in it."""

import math

import numpy as np
from gnuradio import filter

from ... import checks
from ...design import Design
from ...waveform.air import AirFormat
from ...waveform.clock import DeviceClock, check_clock
from ..host import SAMPLE, Block, Call, Composite, Port, Worker, from_worker, tags
from .bursts import burst_shaper

DEFAULT_PEAK = 0.9

_PHASES = 64  # of the resampler that shapes the pulses when samples_per_chip is not whole
_BUFFER_SAMPLES = 2**17  # enough for a fast simulation; it delays a slider by 33 ms at 4 MS/s


class _AddingPilot(Worker):
    def __init__(
        self, air: AirFormat, max_active: int | None, peak: float | None, pilot: bool
    ) -> None:
        self._air, self.limited_chips, self._warned = air, 0, False
        self._pilot, self.untimed = checks.flag("pilot", pilot), False
        self._limit, self.scale = air.largest_chip(max_active) * 1.0001, 1.0
        if peak is None:
            self._limit = math.inf
        else:
            self.scale = checks.number("peak", peak, 1e-6, 1) / air.largest_sample(self._limit)

    def rewind(self) -> None:
        self._chip = 0

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        count, start = tags.until(call, tags.START, min(len(inputs[0]), len(outputs[0])))
        if start is not None:
            if self.untimed:
                raise ValueError("the Transmitter needs the clock that its source has")
            self._chip = int(start) * self._air.length
        both_rails = self._air.design.quadrature
        if not (both_rails or self._warned) and inputs[0][: self._air.length].imag.any():
            self._warned = True
            self.log("warning", "the chips have a quadrature part, which is not sent")
        users, out = inputs[0][:count] if both_rails else inputs[0][:count].real, outputs[0][:count]
        limited = count - np.count_nonzero(np.abs(users) <= self._limit)
        if limited:
            if not self.limited_chips:
                self.log(
                    "warning", "chips are NaN, or exceed what max_active allows: limiting them"
                )
            self.limited_chips += limited
            users = _limited(users, self._limit)
        np.multiply(users.real, self.scale, out=out.real)
        pilot = self._air.pilot(self._chip, count) if self._pilot else 0
        np.multiply(pilot + users.imag if both_rails else pilot, self.scale, out=out.imag)
        self._chip += count
        tags.forward(call, count)
        call.consume(count)
        call.produce(count)


def _limited(chips: np.ndarray, limit: float) -> np.ndarray:
    """In magnitude. A complex chip keeps its phase."""
    chips = np.nan_to_num(chips)
    if not np.iscomplexobj(chips):
        return chips.clip(-limit, limit)
    sizes = np.abs(chips.astype(complex))
    return chips * np.divide(limit, sizes, out=np.ones_like(sizes), where=sizes > limit)


class pilot_inserter(Block):
    """Chips in; out, the same chips plus j times the pilot, scaled for the radio.

    `transmitter` describes the arguments.

    Attributes:
        taps: the pulse that must follow, as an interpolating filter or, if `samples_per_chip` is
            not whole, as a Polyphase Arbitrary Resampler of 64 filters.
        scale: what the chips are multiplied by.
        limited_chips: how many were cut down because more than `max_active` users were sending.
    """

    scale, limited_chips = from_worker("scale"), from_worker("limited_chips")

    def __init__(
        self,
        design: Design,
        samples_per_chip: float = 4,
        *,
        pilot_db: float = 0.0,
        max_active: int | None = None,
        peak: float | None = DEFAULT_PEAK,
        pilot: bool = True,
    ) -> None:
        air = AirFormat(design, samples_per_chip, pilot_db)
        whole = air.samples_per_chip.is_integer()
        self.taps = air.pulse(int(air.samples_per_chip) if whole else _PHASES).tolist()
        chips = [Port(SAMPLE, 2**16)]
        super().__init__("pilot_inserter", _AddingPilot(air, max_active, peak, pilot), chips, chips)


class transmitter(Composite):
    """Chips in, samples for a radio out. Without a clock, the first chip starts symbol 0.

    Args:
        samples_per_chip: the sample rate over the chip rate: 2 or more, whole or not.
        pilot_db: the pilot's level against the weakest user.
        max_active: the most users that send at once; by default all. Fewer gives a stronger
            signal. If more do send, their chips are limited, so the radio still cannot clip.
        peak: no sample is larger. None leaves the chips' scale, so that `channel`'s SNR applies.
        bursts: send nothing, not even the pilot, while the chips are zero. A burst has 40 symbols
            of the pilot before its users and 16 after, and UHD's tags tx_sob and tx_eob.
        zeros: fill the gaps between bursts with zeros, so that simulated radios can be added.
        pilot: False for a radio that follows another on one clock, and sends only its users.
            Their scale stays the same.
        clock: the source's `DeviceClock`. Each of its starts gets UHD's tags tx_sob and tx_time.

    Attributes:
        pilot: the `pilot_inserter` inside.
    """

    def __init__(
        self,
        design: Design,
        samples_per_chip: float = 4,
        *,
        pilot_db: float = 0.0,
        max_active: int | None = None,
        peak: float | None = DEFAULT_PEAK,
        bursts: bool = False,
        zeros: bool = False,
        pilot: bool = True,
        clock: DeviceClock | None = None,
    ) -> None:
        bursts, zeros = checks.flag("bursts", bursts), checks.flag("zeros", zeros)
        if zeros and not bursts:
            raise ValueError("zeros=True fills the gaps between bursts, so it needs bursts=True")
        self.pilot = pilot_inserter(
            design,
            samples_per_chip,
            pilot_db=pilot_db,
            max_active=max_active,
            peak=peak,
            pilot=pilot,
        )
        self.pilot._worker.untimed = check_clock(clock) is None
        if bursts and (clock or not pilot):
            raise ValueError(
                "bursts=True is for a radio on its own, so it cannot go with "
                + ("a clock" if clock else "pilot=False")
            )
        if bursts or clock:
            air = AirFormat(design, samples_per_chip, pilot_db)
            pulses = burst_shaper(air, self.pilot.scale, zeros, clock)
        elif samples_per_chip == int(samples_per_chip):
            pulses = filter.interp_fir_filter_ccf(int(samples_per_chip), self.pilot.taps)
        else:
            pulses = filter.pfb_arb_resampler_ccf(samples_per_chip, self.pilot.taps, _PHASES)
        if not (bursts or clock):
            pulses.set_min_output_buffer(0, _BUFFER_SAMPLES)
        super().__init__("transmitter", [self.pilot, pulses], SAMPLE, [pulses])
        self.connect(self.pilot, pulses)
