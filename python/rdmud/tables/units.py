"""Gains as amplitudes, from the decibels or powers that a file says it holds."""

import re

import numpy as np

from .reading import Reading, quoted

# Not "20 dB", which is a quantity, nor the letters inside "feedback".
_DECIBELS = re.compile(
    r"(?<![\d.])(?<!\d )(?:(?i:(?<![a-z])|(?<=gain)|(?<=power)|(?<=level))"
    r"(?i:d[ _]?b(?:m|w|fs|[mu\u03bc]?v|c|r|i|d)?)"
    r"|dBm?|Db)(?![a-z])|(?i:de[cz]ibel)"
)
_LINEAR = re.compile(r"linear|(?<![a-z])lin(?![a-z])|\bno[nt]\b", re.IGNORECASE)
_POWER = re.compile(r"power|pwr|energy|watt|[(\[_]m?W\b|rssi|rsrp|^si?nr$", re.IGNORECASE)
_LOSS = re.compile(r"loss|atten", re.IGNORECASE)


def amplitudes(gains: np.ndarray, reading: Reading) -> np.ndarray:
    """A column's own name counts before a title."""
    if gains.dtype.kind not in "iuf":
        return gains
    suffixes = reading.suffixes
    if suffixes not in (0, gains.size):
        raise ValueError(f"{suffixes} of {gains.size} values say dB: mark all of them, or none")
    if len(reading.units) > 1 or any(unit[-1] == "W" for unit in reading.units):
        raise ValueError(
            f"the gains are in {' and '.join(sorted(reading.units))}: give plain numbers of one "
            "unit, headed 'amplitude' or 'power linear'"
        )
    header = " ".join(reading.header)
    decisive = any(word.search(header) for word in (_DECIBELS, _LINEAR))
    texts = [header] if decisive else [header, *reading.titles]
    if said := "dB" if suffixes else next(filter(_DECIBELS.search, texts), ""):
        if _LINEAR.search(said) or (not decisive and re.search("(?i)snr|eb/?n0|noise", said)):
            raise ValueError(
                f"{quoted(said)} leaves open whether the gains are decibels or amplitudes: "
                "head the column 'gain dB' or 'gain linear'"
            )
        if _LOSS.search(said + header):
            raise ValueError(
                f"under {quoted(header or said)}, 3 may mean a gain of -3 dB or of +3 dB: "
                "give the gains with their signs, headed 'gain dB'"
            )
        reading.changes.append("read the gains as dB, so the amplitudes are 10^(dB/20)")
        with np.errstate(over="ignore"):
            return 10 ** (gains.astype(float) / 20)
    said = next(filter(_POWER.search, texts), "")
    if not said or re.search("(?i)amplitude", " ".join(texts)):
        return gains
    if not (said == header and _LINEAR.search(said)) or np.any(gains < 0):
        raise ValueError(
            f"{quoted(said)} leaves open whether the gains are powers, decibels or amplitudes: "
            "head the column 'power linear', 'power dB' or 'amplitude'"
        )
    reading.changes.append("read the gains as powers, so the amplitudes are their square roots")
    return np.sqrt(gains.astype(float))


def check_not_decibels(table: np.ndarray, reading: Reading) -> None:
    """Decibels have no sign or phase, so only gains can be given in them."""
    if table.dtype.kind in "fc" and reading.header and all(map(_DECIBELS.search, reading.header)):
        raise ValueError(f"the header says dB, but {reading.content} must be linear values")
