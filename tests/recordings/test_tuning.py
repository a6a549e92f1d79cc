"""A signal off centre, and the advice that finds it."""

import re

import numpy as np
import pytest
import scipy.signal
from gnuradio import rdmud
from gnuradio.rdmud.cli import main
from gnuradio.rdmud.recordings import survey
from gnuradio.rdmud.waveform.air import AirFormat

SHORT = ["-N", "20", "-M", "12", "-L", "127"]


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """A short code, whose search is quick."""
    folder = tmp_path_factory.mktemp("short")
    main(["record", str(folder / "a"), *SHORT, "--symbols", "200"])
    return np.fromfile(folder / "a.sigmf-data", np.complex64)


def moved(samples, carrier, rate, deviation=0.2):
    noise = np.random.default_rng(0).normal(0, deviation, 2 * len(samples)).view(complex)
    turns = np.arange(len(samples)) * (carrier / rate)
    return (samples * np.exp(2j * np.pi * turns) + noise + 0.3).astype(np.complex64)


@pytest.mark.parametrize(("up", "carrier"), [(7, 0), (9, -200e3), (12, 400e3)])
def test_off_centre_at_any_rate(clean, decoded, tmp_path, up, carrier):
    rate, path = 4e6 * up / 20, tmp_path / "a.cf32"
    moved(scipy.signal.resample_poly(clean[:800000], up, 20), carrier + 900, rate).tofile(path)
    result = decoded(path, "--sample-rate", rate, f"--carrier={carrier}")
    assert result["symbols"] > 140 and result["symbol_errors"] == 0 and not result["warnings"]
    assert result["frequency_offset"] == pytest.approx(carrier + 900, abs=5)


@pytest.mark.parametrize(
    ("carrier", "swapped", "flags"),
    [
        (40e3, False, []),
        (-1.3e6, False, []),
        (-700e3, True, []),
        (0, True, []),
        (200e3, True, ["--carrier=200e3"]),
        (200e3, True, ["--carrier=-200e3"]),
        (200e3, False, ["--conjugate"]),
    ],
)
def test_the_advice_decodes(short, decoded, tmp_path, carrier, swapped, flags):
    samples = moved(short, carrier, 4e6)
    (1j * samples.conj() if swapped else samples).tofile(tmp_path / "a.cf32")
    capture = [tmp_path / "a.cf32", "--sample-rate", "4M", *SHORT]
    locks = carrier == 0 or flags == ["--carrier=-200e3"]
    result = decoded(*capture, *flags, status=0 if locks else 1)
    assert result["advice"] == {"carrier": pytest.approx(carrier, abs=200), "conjugate": swapped}
    (warning,) = result["warnings"]
    assert ("without --conjugate" in warning) == ("--conjugate" in flags)
    result = decoded(*capture, *re.search(r"decode with((?: --\S+)+)", warning)[1].split())
    assert result["symbols"] > 140 and result["symbol_errors"] == 0 and not result["warnings"]


@pytest.mark.parametrize(("carrier", "deviation", "status"), [(-1.3e6, 0, 1), (1.01e6, 0.4, 0)])
def test_an_image_is_not_taken_for_the_signal(clean, decoded, tmp_path, carrier, deviation, status):
    moved(clean[:1000000], carrier, 4e6, deviation).tofile(tmp_path / "a.cf32")
    result = decoded(tmp_path / "a.cf32", "--sample-rate", "4M", status=status)
    assert result["advice"] == {"carrier": pytest.approx(carrier, abs=50), "conjugate": False}


def test_noise_gets_no_advice(decoded, tmp_path):
    moved(np.zeros(100000), 0, 2e6).tofile(tmp_path / "a.cf32")
    result = decoded(tmp_path / "a.cf32", "--sample-rate", "2M", *SHORT, status=1)
    assert result["advice"] is None and "only noise" in result["warnings"][0]
    assert "part of the band" not in result["warnings"][0]


def test_a_late_signal_is_found_in_bounded_time(short, monkeypatch):
    late = survey.Survey(AirFormat(rdmud.Design(20, 12, code_length=127)), 4e6, 1)
    for _ in range(120):
        late.add(np.zeros(5080, np.complex64))
    late.add(moved(short, 100e3, 4e6))
    assert late.find()[0] == pytest.approx(100e3, abs=200)
    monkeypatch.setattr(survey, "_MOST_SECONDS", 0)
    assert late.find() is None and late.gave_up
