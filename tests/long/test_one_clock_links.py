"""Radios on one clock against the chip-level result, over more radios and at a higher SNR."""

from gnuradio import rdmud

from support import one_clock


def test_bit_errors_are_within_1_5_db_of_the_chips(design):
    link = chips = rdmud.Counts()
    for seed in range(6):
        heard, ideal = one_clock.bit_errors(design, snr_db=18, frames=16, seed=seed)
        assert heard.counts.lost_symbols == 0 and heard.status.out_of_step == ()
        link, chips = link + heard.counts, chips + ideal
    print(f"link at 18 dB: {link}\nchips at 16.5 dB: {chips}")
    assert link.ber.value < chips.ber.value


def test_packets_are_within_1_5_db_of_the_chips(design):
    trials = [one_clock.packets(design, snr_db=18, frames=16, seed=seed) for seed in range(6)]
    link, chips = map(sum, zip(*trials))
    print(f"of {4 * 16 * 6} packets: link at 18 dB {link}, chips at 16.5 dB {chips}")
    assert link > chips
