"""What a radio's rx_rate may mean for the stream: stock resamplers pass that tag on unchanged."""

from typing import NamedTuple

from ..waveform.air import AirFormat, is_receivable

_ROUNDING = 1.2  # the largest factor by which a radio is taken to have rounded a rate
_SAME_SEARCH = 5e-5  # chip rates nearer than this are found by one search


class RateHypothesis(NamedTuple):
    airs: list[AirFormat]
    sample_rate: float


def rate_hypotheses(
    tagged: float, asked: float, air: AirFormat, shares_ratio: bool, resampling: float | None
) -> list[RateHypothesis]:
    """The likeliest first. No two would hear the same signal, so a lock decides between them.

    Args:
        air: the format at the `asked` rate.
        shares_ratio: the transmitter may have had its rate rounded in the same way.
        resampling: the stream's rate over the radio's, if an earlier lock has shown it.
    """
    if resampling:
        rates = [tagged * resampling]
    elif _is_near(tagged, asked):
        rates = [tagged, asked]
    else:
        by_whole = (
            tagged / round(tagged / asked) if tagged > asked else tagged * round(asked / tagged)
        )
        rates = [by_whole] * _is_near(by_whole, asked) + [asked, tagged]
    found: list[RateHypothesis] = []
    covered: list[float] = []
    for rate in rates:
        ratios = [air.samples_per_chip * rate / asked]
        if shares_ratio and not found and abs(rate / asked - 1) > _SAME_SEARCH:
            ratios.append(air.samples_per_chip)
        ratios = [r for r in ratios if all(abs(r / other - 1) > _SAME_SEARCH for other in covered)]
        covered += ratios
        usable = list(filter(is_receivable, ratios))
        if usable or not found:  # AirFormat says why the likeliest cannot be received
            airs = [AirFormat(air.design, ratio, air.pilot_db) for ratio in usable or ratios]
            found.append(RateHypothesis(airs, rate))
    return found


def _is_near(rate: float, other: float) -> bool:
    return 1 / _ROUNDING < rate / other < _ROUNDING
