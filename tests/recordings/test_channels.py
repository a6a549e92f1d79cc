"""Captures with several channels, each of which is an antenna."""

import re

import numpy as np
import pytest
import scipy.signal
import sigmf
from gnuradio.rdmud import Design
from gnuradio.rdmud.cli import main

from support.captures import read, write_sigmf
from support.listening import parsed, payloads, short_codes
from support.one_clock import Sender, on_air

LINK = [*short_codes(127), "--sample-rate", "2e6"]


def by_the_sigmf_package(folder, data, channels, datatype="cf32_le", captures=()):
    data.tofile(folder / "a.sigmf-data")
    info = {"core:datatype": datatype, "core:sample_rate": 2e6, "core:num_channels": channels}
    recording = sigmf.SigMFFile(data_file=str(folder / "a.sigmf-data"), global_info=info)
    for capture in captures or [(0,)]:
        recording.add_capture(*capture)
    recording.tofile(str(folder / "a.sigmf-meta"))
    return recording


def heard(samples, gains, snr_db):
    """(time, channels). The SNR is that of a sample, where the gain is 1."""
    samples = samples / np.sqrt(np.mean(np.abs(samples[samples != 0]) ** 2))
    noise = np.random.default_rng(0).normal(0, 0.5**0.5, (len(samples), 2 * len(gains)))
    return (np.outer(samples, gains) + noise.view(complex) * 10 ** (-snr_db / 20)).astype("c8")


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    meta = tmp_path_factory.mktemp("sent") / "a.sigmf-meta"
    main(["record", str(meta), "--symbols", "1500", "--samples-per-chip", "2", *short_codes(127)])
    return np.fromfile(meta.with_suffix(".sigmf-data"), np.complex64)


@pytest.mark.parametrize(("datatype", "rail"), [("cf32_le", "<f4"), ("ci16_be", ">i2")])
@pytest.mark.parametrize("channels", [2, 3, 20])
def test_they_are_read_as_the_sigmf_package_reads_them(tmp_path, datatype, rail, channels):
    data = np.random.default_rng(0).normal(0, 3000, 2 * 70_000 * channels).astype(rail)
    captures = [(0, {"core:global_index": 0}), (500, {"core:global_index": 507})]
    theirs = by_the_sigmf_package(tmp_path, data, channels, datatype, captures).read_samples()
    ours = read(tmp_path / "a.sigmf-meta")
    assert np.array_equal(ours.samples, theirs.reshape(-1, channels))
    assert ours.gaps == {500: 7} and not ours.reader.warnings
    chosen = read(tmp_path / "a.sigmf-meta", chosen=[1, 0])
    assert np.array_equal(chosen.samples, ours.samples[:, 1::-1])


def test_a_capture_that_ends_between_channels_is_named(tmp_path, values):
    found = read(write_sigmf(tmp_path, values[:-1].tobytes(), num_channels=3))
    assert np.array_equal(found.samples, values.reshape(-1, 3)[:-1])
    assert "not cf32_le in 3 channels" in found.reader.warnings[0]


def test_two_antennas_gain_3_db(decoded, sent, tmp_path):
    by_the_sigmf_package(tmp_path, heard(sent, [1, -1j], 3), 2)
    both = decoded(tmp_path / "a.sigmf-meta", *LINK)
    one = decoded(tmp_path / "a.sigmf-meta", *LINK, "--channels", 1)
    assert (both["channels"], both["dead_antennas"], one["channels"]) == ([0, 1], [], [1])
    assert both["snr_db"] - one["snr_db"] == pytest.approx(3, abs=0.5)
    assert both["symbols"] > 1000 and not both["warnings"]


@pytest.mark.parametrize("flags", [[], ["--radios", 2]], ids=["receiver", "gateway"])
def test_decode_names_a_dead_antenna_and_its_channel(decoded, sent, tmp_path, flags):
    heard(sent, [1, 1j, 0], 10).tofile(tmp_path / "raw.cf32")
    result = decoded(tmp_path / "raw.cf32", *LINK, "--antennas", 3, "--channels", "2,1", *flags)
    assert result["symbols"] > 1000 and result["symbol_errors"] == 0
    (warning,) = result["warnings"]
    assert re.match(
        r"antenna 0 \(channel 2\) was dead or in a deep fade in (\d+) of the \1 ", warning
    )


@pytest.mark.long
def test_channels_that_are_resampled_stay_in_step(decoded, sent, tmp_path):
    heard(scipy.signal.resample_poly(sent, 3, 4), [1, -1j], 10).tofile(tmp_path / "raw.cf32")
    flags = *LINK, "--sample-rate", 1.5e6, "--antennas", 2
    result = decoded(tmp_path / "raw.cf32", *flags)
    assert result["symbols"] > 1000 and (result["symbol_errors"], result["warnings"]) == (0, [])


@pytest.mark.long
def test_radios_on_one_clock_are_counted_against_their_users(decoded, tmp_path):
    design = Design(20, 8, code_length=127)
    samples = on_air(design, [Sender(3), Sender(17, phase=1)], frames=3)
    heard(samples, [1, 1j], 10).tofile(tmp_path / "raw.cf32")
    flags = "--sample-rate", 4e6, "--pilot-db", 10, "--method", "blind", "--carries", "3,17"
    result = decoded(tmp_path / "raw.cf32", *short_codes(127), "--antennas", 2, *flags)
    assert result["bits"] > 2 * 256 and result["bit_errors"] == 0


@pytest.mark.long
def test_users_without_a_pilot_are_found_and_drawn(decoded, tmp_path):
    bits = np.random.default_rng(0).choice([-1, 1], 200)
    samples = np.outer(bits, Design(20, 8, code_length=127).signatures[5]).repeat(2)
    by_the_sigmf_package(tmp_path, heard(samples, [0, 1j], 0), 2)
    plot = tmp_path / "search.svg"
    result = decoded(tmp_path / "a.sigmf-meta", *LINK, "--no-pilot", "--plot", plot)
    assert [radio["users"] for radio in result["radios"]] == [[5]] and plot.exists()
    assert "antenna 0 was dead" in result["warnings"][0]


def test_listen_names_one_too(rdmud, tmp_path):
    (tmp_path / "note").write_bytes(b"hello")
    rdmud("send", "--user", 3, tmp_path / "note", "--to", tmp_path / "sent", *LINK)
    burst = np.pad(np.fromfile(tmp_path / "sent.sigmf-data", np.complex64), (0, 200_000))
    by_the_sigmf_package(tmp_path, heard(burst, [0, 1j], 10), 2)
    done = rdmud("listen", tmp_path / "a.sigmf-meta", "--quiet", *LINK)
    assert payloads(parsed(done.stdout)) == [b"hello"] and "antenna 0 was dead" in done.stderr


def test_a_mistuned_capture_gets_advice_though_its_first_antenna_is_dead(decoded, sent, tmp_path):
    moved = sent * np.exp(2j * np.pi * 0.1 * np.arange(len(sent)))
    by_the_sigmf_package(tmp_path, heard(moved[:100_000], [0, 1], 10), 2)
    result = decoded(tmp_path / "a.sigmf-meta", *LINK, status=1)
    assert result["advice"]["carrier"] == pytest.approx(200e3, abs=500)


@pytest.mark.parametrize(
    ("held", "flags", "message"),
    [
        (4, ["--antennas", 2], "which says 4: choose among its channels with --channels"),
        (2, ["--antennas", 0], "--antennas must be a whole number from 1"),
        (2, ["--channels", "0,2"], "a.sigmf-data has 2), got 2"),
        (2, ["--channels", "1,1"], "names a channel twice"),
        (20, [], "past the limit of 16 antennas: choose fewer, as with --channels 0:15"),
    ],
)
def test_mistakes_are_named(rdmud, tmp_path, values, held, flags, message):
    meta = write_sigmf(tmp_path, values.tobytes(), num_channels=held)
    assert message in rdmud("decode", meta, *flags, status=2).stderr
