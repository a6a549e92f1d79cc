"""The ways to store a complex sample, under SigMF's names."""

import re

import numpy as np

from ..checks import show

# UHD's names, and those of SoapySDR and of the suffixes that follow it.
_OTHER_NAMES = {
    **{"fc64": "cf64", "fc32": "cf32", "sc32": "ci32", "sc16": "ci16", "sc8": "ci8"},
    **{"cs32": "ci32", "cs16": "ci16", "cs8": "ci8", "cfile": "cf32"},
}
# SigMF has no 24 bits, but WAV does: packed, or at the bottom of 32.
_NAME = re.compile(r"c(f32|f64|[iu]32|i24in32|i24|[iu]16|[iu]8)(_le|_be)?")
_JUDGED = 2**18  # bytes of a channel at a time


def full_name(datatype: object) -> str | None:
    """SigMF's name, or None if there is no such type."""
    name = str(datatype).lower()
    if not (match := _NAME.fullmatch(_OTHER_NAMES.get(name, name))):
        return None
    return f"c{match[1]}" + ("" if match[1][1:] == "8" else match[2] or "_le")


class Datatype:
    """`size` is in bytes, for I and Q together."""

    def __init__(self, datatype: object) -> None:
        name = full_name(datatype)
        if name is None and re.match(r"r?[fius]\d", str(datatype)):
            raise ValueError(f"the sample format {show(datatype)} is real: the link needs I and Q")
        if name is None:
            raise ValueError(
                "the sample format must be cf64, cf32, ci32, ci24, ci16, ci8, cu32, cu16 or cu8, "
                f"with _be if big-endian, or UHD's fc64, fc32, sc16 or sc8; got {show(datatype)}"
            )
        self.name, self._kind = name, name[1]
        self._order = ">" if name.endswith("_be") else "<"
        self.size = int(re.findall(r"\d+", name)[-1]) // 4

    def samples(self, data: bytes, channels: int = 1) -> np.ndarray:
        """Complex64 (time, channels), from the whole rows in `data`. Integers are scaled to +-1."""
        rows = len(data) // (self.size * channels)
        return self._rails(data, 2 * rows * channels).view(np.complex64).reshape(rows, channels)

    def _rails(self, data: bytes, count: int) -> np.ndarray:
        width = self.size // 2
        if width == 3:
            padded = np.zeros((count, 4), np.uint8)
            high = padded[:, 1:] if self._order == "<" else padded[:, :3]
            high[:] = np.frombuffer(data, np.uint8, 3 * count).reshape(-1, 3)
            data, width = padded.tobytes(), 4
        rails = np.frombuffer(data, f"{self._order}{self._kind}{width}", count)
        if self._kind == "f":
            with np.errstate(all="ignore"):
                return rails.astype(np.float32, copy=False)
        if self.name.startswith("ci24in32"):
            rails = rails << 8
        half = 2 ** (8 * width - 1)
        if self._kind == "u":
            rails = (rails ^ np.array(half, f"u{width}")).view(f"i{width}")
        return rails.astype(np.float32) / np.float32(half)

    def check_label(self, name: str, data: bytes, channels: int = 1) -> None:
        """Integers read as floats are mostly tiny, huge or NaN, and real floats never are.

        Floats are judged a channel at a time, so that a broken one does not condemn the rest.
        """
        floats, channels = (self, channels) if self._kind == "f" else (Datatype("cf32"), 1)
        step, shares = _JUDGED * channels, []
        for start in range(0, len(data), step):
            for channel in floats.samples(data[start : start + step], channels).T:
                values = np.ascontiguousarray(channel).view(np.float32)
                with np.errstate(invalid="ignore"):
                    sizes = np.abs(values[values != 0])
                    if sizes.size >= 256:
                        shares.append(np.mean((sizes > 1e-20) & (sizes < 1e9)))
        if shares and self._kind == "f" and max(shares) < 0.75:
            raise ValueError(
                f"{name} is mislabelled or damaged: read as {self.name}, {1 - max(shares):.0%} "
                "of its values are absurd or NaN. Give the right --format, such as ci16 or ci8"
            )
        if shares and self._kind != "f" and min(shares) > 0.999:
            raise ValueError(
                f"{name} is mislabelled: it is said to be {self.name}, but holds floats. "
                "Give --format cf32"
            )
