"""What the receiver says of its lock and its input."""

from dataclasses import KW_ONLY, dataclass

OutOfStep = tuple[tuple[int, float], ...]  # each user, and how many chips late it is


def hertz(frequency: float) -> str:
    return f"{frequency / 1e3:+.4g} kHz"


@dataclass(frozen=True)
class InputLevel:
    """What the samples were like as they came."""

    level_db: float | None = None  # of the input, against a magnitude of 1; None for zeros or NaN
    clipping: float = 0.0  # the share of I and Q values that are at a limit
    tones: tuple[float, ...] = ()  # Hz
    _: KW_ONLY
    blanked: float = 0.0  # the share of the samples that were in pulses
    image_db: float | None = None  # of the I/Q imbalance that is being removed


@dataclass(frozen=True)
class Estimates:
    """Of one radio. `Status` explains them."""

    snr_db: float
    frequency_offset: float
    clock_ppm: float
    gain_db: float
    paths: int
    out_of_step: OutOfStep | None


@dataclass(frozen=True)
class Status(InputLevel):
    """The estimates are those of the strongest radio, and None without lock."""

    locked: bool = False
    snr_db: float | None = None  # of the weakest user, from the pilot
    frequency_offset: float | None = None  # Hz, from the centre of the samples' band
    clock_ppm: float | None = None  # how much faster the receiver's sample clock runs
    gain_db: float | None = None  # from the design's chips to the samples
    symbols: int = 0  # delivered
    lost_symbols: int = 0  # since the first lock
    locks: int = 0
    dropped_samples: int = 0  # that the radio owned up to
    paths: int | None = None  # that are being combined
    cause: str | None = None  # the likeliest, of no lock; or of a lock that is not to be trusted
    out_of_step: OutOfStep | None = None  # of radios on one clock; None if it cannot tell
    cause_code: str | None = None  # for programs: the name of that `Cause`, in lower case
    dead_antennas: tuple[int, ...] = ()  # inputs on which no pilot is heard
    noisy_antennas: tuple[int, ...] = ()  # those with 6 dB more noise than the best, and less SNR

    @property
    def state(self) -> str:
        return "locked" if self.locked else "no signal"

    @property
    def timing_warnings(self) -> list[str]:
        return [
            f"user {user} is out of step, {abs(delay):.1f} chips {'late' if delay > 0 else 'early'}"
            for user, delay in self.out_of_step or ()
        ]

    @property
    def input_faults(self) -> list[str]:
        notes = [f"antenna {antenna} is dead or in a deep fade" for antenna in self.dead_antennas]
        notes += [f"antenna {antenna} is noisy" for antenna in self.noisy_antennas]
        if self.clipping:
            notes.append(f"{self.clipping:.1%} clipped")
        if self.tones:
            notes.append(f"tones removed at {' and '.join(map(hertz, self.tones))}")
        if self.blanked:
            notes.append(f"{self.blanked:.2%} blanked as pulses")
        if self.image_db is not None:
            notes.append(f"I/Q image removed at {self.image_db:.0f} dB")
        if self.dropped_samples:
            notes.append(f"{self.dropped_samples} samples dropped")
        return notes

    def __str__(self) -> str:
        notes = [] if self.level_db is None else [f"input {self.level_db:.0f} dBFS"]
        notes += self.input_faults
        if not self.locked:
            text = self.state if self.cause is None else f"{self.state}: {self.cause}"
            return f"{text} ({', '.join(notes)})" if notes else text
        estimates = (
            f"locked: SNR {self.snr_db:.1f} dB, carrier {self.frequency_offset:+.0f} Hz, "
            f"clock {self.clock_ppm:+.1f} ppm"
        )
        text = ", ".join([estimates, *[f"{self.paths} paths"] * (self.paths != 1), *notes])
        return "; ".join([text, *filter(None, [self.cause]), *self.timing_warnings])
