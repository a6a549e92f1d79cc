"""Who is active: blind beside covariance maximum likelihood, on the same frames."""

from collections.abc import Iterator

from gnuradio import rdmud

from support import phased

FRAMES = 2000
THRESHOLDS = (8, 11.5)  # its false alarms are then about 1 in 10^6, and 1 in 10^8 as ours are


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
