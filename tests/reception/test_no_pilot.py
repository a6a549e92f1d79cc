"""Users without a pilot: satellites in simulation and off the air, and our own transmitters."""

import json
import re

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud

from support.commands import in_process
from support.data import outside
from support.sky import receive_sky, satellites, sky, sky_parts, through_gateway, users_heard

RATE = 2.5e6
GPS = "--sample-rate 4e6 --chip-rate 1.023e6 --codes gps -N 32 --no-pilot --symbols-per-bit 20"
# By PRN: the carrier in Hz and the delay in chips, as measured by another program.
ON_THE_RECORDING = {
    **{31: (-203, 296.4), 26: (648, 920.5), 29: (-2215, 422.7), 16: (2577, 1012.2)},
    **{32: (-3280, 707.4), 18: (2724, 624.1), 4: (3233, 958.2), 25: (-2784, 140.4)},
}
SENT = "1010111101111001100101"


@pytest.mark.parametrize(
    ("flags", "least"),
    [
        ("-M 32 --max-offset 4e3", 8),
        ("-M 8 --max-offset 4e3", 5),
        pytest.param("-M 32 --radios 12", 8, marks=pytest.mark.long),
        pytest.param("-M 8 --radios 12", 5, marks=pytest.mark.long),
    ],
)
def test_gps_off_the_air(flags, least):
    flags = f"{GPS} {flags} --conjugate --json".split()
    result = json.loads(in_process("decode", outside("gps-l1-offair.ci8"), *flags).stdout)
    heard = {radio["users"][0] + 1: radio for radio in result["radios"]}
    assert set(list(ON_THE_RECORDING)[:least]) <= set(heard) <= set(ON_THE_RECORDING)
    assert len(heard) == len(result["radios"]) and result["warnings"] == []
    for prn, radio in heard.items():
        carrier, delay = ON_THE_RECORDING[prn]
        assert abs(radio["frequency_offset"] - carrier) < 25 and abs(radio["delay"] - delay) < 0.5
        assert "pe" not in radio and radio["symbols"] > 450
    for prn in list(ON_THE_RECORDING)[:5]:
        bits = heard[prn]["bits"]
        assert SENT in bits or SENT in bits.translate(str.maketrans("01", "10"))


def assert_held(senders, radios, runs, seconds):
    assert set(radios) == {sender.user for sender in senders}
    for sender in senders:
        radio, bits = radios[sender.user], np.concatenate([b for _, b in runs[sender.user]])
        assert radio.state == "locked" and radio.counts is None
        assert radio.symbols > 1000 * seconds - 100 and radio.lost_symbols <= radio.symbols / 1000
        assert abs(radio.frequency_offset - sender.doppler) < 25
        assert abs(radio.delay - sender.delay + radio.first_heard * sender.ppm * -1.023) < 0.5
        assert -1.5 < radio.cn0_db_hz - sender.cn0 < 0  # square chips lose in our matched filter
        assert len(bits) >= radio.symbols // 20
        assert sender.wrong_bits(runs[sender.user][0][0], bits) == 0


@pytest.mark.parametrize(("rate", "ppm"), [(2.5e6, 0), (2.048e6, 40)])
def test_eight_users_over_14_db(rate, ppm):
    senders = satellites(ppm, range(36, 51, 2), ppm=ppm)
    assert_held(senders, *receive_sky(sky(senders, 0.4, rate), rate), 0.4)


@pytest.mark.long
def test_eight_users_are_held_for_a_minute(tmp_path):
    senders = satellites(1, range(36, 51, 2))
    with open(tmp_path / "sky", "wb") as file:
        for part in sky_parts(senders, 60, RATE):
            file.write(part.data)
    heard = receive_sky(blocks.file_source(8, file.name), RATE)
    (tmp_path / "sky").unlink()
    assert_held(senders, *heard, 60)


def test_a_weak_user_is_found_once_a_strong_one_is_subtracted():
    strong, weak = satellites(2, [70, 42])
    weak.doppler = strong.doppler + 1000  # where the codes' cross-correlation is steadiest
    assert set(users_heard([sky([strong, weak], 0.3, RATE)], RATE, 16)) == {strong.user, weak.user}


def test_what_is_left_of_users_without_noise_is_no_user():
    """As a signal simulator writes them."""
    senders, rate = satellites(1, [48, 45, 42]), 2.048e6
    samples = sum(sender.samples(0, int(0.15 * rate), rate) for sender in senders)
    assert set(users_heard([samples], rate, 8)) == {sender.user for sender in senders}


def test_dropped_samples_are_bridged_without_a_search():
    senders = satellites(3, [44, 48])
    samples = sky(senders, 1.2, RATE)
    radios, runs = receive_sky(np.delete(samples, slice(1_500_000, 1_501_234)), RATE, 4)
    for sender in senders:
        radio, (time, bits) = radios[sender.user], runs[sender.user][-1]
        assert radio.state == "locked" and 0 < radio.lost_symbols < 200
        assert time > 1 and sender.wrong_bits(time, bits) == 0


def test_a_lock_half_the_symbol_rate_off_is_given_up():
    (sender,), rate = satellites(7, [48]), 2.048e6
    samples = sky([sender], 0.8, rate)
    samples[300_000:] *= np.exp(2j * np.pi * 400 / rate * np.arange(len(samples) - 300_000))
    (frames,) = users_heard([samples], rate, 4).values()
    assert max(frame.number for frame in frames) < 5  # one lock would go on to frame 6


def test_a_capture_of_a_tenth_of_a_second_that_drops_samples_near_its_end():
    senders = satellites(6, [42, 45, 48])
    samples = np.delete(sky(senders, 0.1, RATE), slice(220_000, 220_777))
    assert set(users_heard([samples], RATE, 8)) == {sender.user for sender in senders}


def test_the_result_does_not_depend_on_how_the_samples_are_divided():
    samples = sky(satellites(4, [45, 50]), 0.25, RATE)
    whole, parts = (users_heard(np.array_split(samples, n), RATE, 4) for n in (1, 37))
    assert len(whole) == 2 and whole.keys() == parts.keys()
    for user, frames in whole.items():
        assert all(np.array_equal(a.soft, b.soft) for a, b in zip(frames, parts[user], strict=True))


@pytest.mark.parametrize("length", [127, 1023])
def test_our_own_users_without_their_pilot(length):
    """Two radios, of which one carries two users. A sign lasts one symbol."""
    design, top, air = rdmud.Design(code_length=length), gr.top_block(), blocks.add_cc()
    paths = {
        (3, 17): rdmud.path(2e6, 0, frequency_offset=1.3e3, clock_ppm=20),
        (40,): rdmud.path(2e6, 6, delay=5e-5, frequency_offset=-700, clock_ppm=-30),
    }
    for port, (users, path) in enumerate(paths.items()):
        sender = rdmud.transmitter(design, 2, peak=None, pilot=False)
        top.connect(rdmud.cdma_source(design, users), sender, path, (air, port))
    top.connect(air, rdmud.channel(design, 21), end := blocks.head(8, 500 * 2 * length))
    radios, runs = through_gateway(top, end, design, 2e6, chip_rate=1e6, max_offset=1.5e3)
    assert set(radios) == {3, 17, 40}
    for user, radio in radios.items():
        bits = np.concatenate([bits for _, bits in runs[user]])
        first = round(runs[user][0][0] * 1e6 / length - radio.delay / length)
        sent = rdmud.Traffic(100, [user]).symbols(first, len(bits))[:, user] < 0
        assert len(bits) > 400 and np.mean(bits == sent) in (0, 1)
        assert abs(radio.snr_db - (27 if user == 40 else 21)) < 1.5


def test_decode_draws_the_search_and_names_a_wrong_bit_length(tmp_path):
    (sender,) = satellites(5, [50])
    sky([sender], 0.3, 4e6).tofile(capture := tmp_path / "sky.cf32")
    flags = f"{GPS} -M 4 --max-offset 4e3 --symbols-per-bit 50 --plot".split()
    done = in_process("decode", capture, *flags, tmp_path / "search.png")
    assert f"user {sender.user}, C/N0 49" in done.stdout and "no edges of bits" in done.stderr
    assert (tmp_path / "search.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--no-pilot --method rdd", "--method does not apply with --no-pilot"),
        ("--no-pilot --seed 0", "--seed does not apply with --no-pilot"),
        ("--symbols-per-bit 20", "--symbols-per-bit needs --no-pilot"),
        ("--no-pilot --symbols-per-bit 0", "symbols_per_bit must be .* got 0"),
        ("--no-pilot -N 20 -M 8 -L 31", "code_length must be .*127"),
        ("--no-pilot --plot {capture}", "--plot"),
    ],
)
def test_decode_refuses(flags, message, tmp_path):
    np.ones(1000, np.complex64).tofile(capture := tmp_path / "a.png")
    flags = f"--format cf32 --sample-rate 4e6 {flags.format(capture=capture)} --force".split()
    done = in_process("decode", capture, *flags, check=False)
    assert done.returncode == 2 and re.search(message, done.stderr), done.stderr
    assert capture.stat().st_size == 8000


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"symbols_per_bit": 20}, "symbols_per_bit=20 needs pilot=False"),
        ({"pilot": False, "active": [3]}, r"active=\[3\] needs the pilot"),
        ({"pilot": False, "fec": True}, "fec=True needs the pilot"),
    ],
)
def test_the_gateway_refuses(design, settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.gateway(design, **settings)
