"""The errors of blind, and who it finds active beside covariance maximum likelihood."""

from collections.abc import Iterator

from gnuradio import rdmud

from support import phased

FRAMES = 2000
# By extrapolation, the peer's false alarms are about 1 in 10^6, and 1 in 10^8 as ours are.
THRESHOLDS = (8, 11.5)


def error_rates() -> Iterator[str]:
    design = rdmud.Design()
    yield "| K | weakest user's SNR | levels spread evenly over | Pe |\n|---|---|---|---|"
    for active, snr_db, spread_db in ((4, 18, 0), (8, 20, 20), (12, 22, 10)):
        sent, y, _, _ = phased.frames(design, 1000, active, snr_db, spread_db)
        counts = rdmud.count_errors(sent, rdmud.detect(design, y, "blind"), settle_signs=128)
        yield f"| {active} | {snr_db} dB | {spread_db} dB | {counts.pe} |"


def table() -> Iterator[str]:
    design = rdmud.Design()
    yield "| SNR | `blind` | " + " | ".join(f"peer, threshold {t}" for t in THRESHOLDS) + " |"
    yield "|---" * (2 + len(THRESHOLDS)) + "|"
    for snr_db in (9, 9.5, 10, 10.5):
        _, y, gains, _ = phased.frames(design, FRAMES, 4, snr_db)
        losses, active = phased.covariance_ml(design, y, snr_db), gains != 0
        ours = rdmud.estimate_frames(design, y, method="blind").amplitudes > 0
        cells = [
            f"{(~found[active]).mean():.2%}, {found[~active].sum()}"
            for found in (ours, *(losses > threshold for threshold in THRESHOLDS))
        ]
        yield f"| {snr_db} dB | {' | '.join(cells)} |"
