import hashlib
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
import sigmf

from support.captures import wav, write_sigmf
from support.commands import python, rdmud_command, run
from support.data import ROOT
from support.radio import Radios


@pytest.fixture(scope="module")
def received(clean):
    return Radios.random(1, 5000, snr_db=3)(clean)


@pytest.fixture
def copy(recording, tmp_path):
    for path in recording.parent.iterdir():
        shutil.copy(path, tmp_path)
    return tmp_path / recording.name


def test_a_recording_is_valid_sigmf_and_decodes(decoded, recording):
    opened = sigmf.sigmffile.fromfile(str(recording))
    opened.validate()
    assert opened.get_global_field("core:sample_rate") == 4e6 and opened.sample_count == 400 * 4092
    assert 0.5 < np.abs(opened.read_samples()).max() < 1
    result = decoded(recording)
    assert result["symbols"] > 300 and result["symbol_errors"] == 0 and not result["warnings"]


def test_the_metadata_holds_every_setting(rdmud, decoded, tmp_path):
    flags = ["-N", 30, "-M", 12, "-L", 63, "-K", 3, "--seed", 5, "--hold", 2, "--pilot-db", 3]
    rdmud("record", tmp_path / "a", *flags, "--chip-rate", 2.5e5, "--samples-per-chip", 3)
    for override in (
        [],
        ["-M", 15],
        ["-N", 30, "--codes", "gold"],
        ["--matrix", "matched"],
        ["--method", "search"],
    ):
        result = decoded(tmp_path / "a.sigmf-data", *override)
        assert result["bits"] == 3 * result["symbols"] > 2700 and result["symbol_errors"] == 0
    assert "no better than chance" in decoded(tmp_path / "a", "--seed", 6)["warnings"][0]


def test_a_version_1_recording_decodes(decoded):
    result = decoded(ROOT / "tests/stored/recording-v1.sigmf-meta")
    assert result["symbols"] > 50 and result["symbol_errors"] == 0


@pytest.mark.parametrize(("datatype", "peak"), [("cf32", 1), ("ci16", 2047), ("ci8", 127)])
def test_other_programs_captures(decoded, received, tmp_path, datatype, peak):
    rails = received.view(np.float32).copy()
    rails *= peak / np.abs(rails).max()
    rails = rails if peak == 1 else rails.round().astype("i2" if peak > 127 else "i1")
    rails.tofile(tmp_path / "raw.bin")
    rails.tofile(tmp_path / "other.sigmf-data")
    info = {"core:datatype": datatype + "_le" * (peak != 127), "core:sample_rate": 4e6}
    (tmp_path / "other.sigmf-meta").write_text(json.dumps({"global": info}), "utf-8-sig")
    raw = decoded(tmp_path / "raw.bin", "--format", datatype, "--sample-rate", 4e6)
    assert raw == decoded(tmp_path / "other.sigmf-meta")
    assert raw["symbols"] > 290 and raw["symbol_errors"] == 0


def relabel(**changes):
    def damage(meta, data):
        document = json.loads(meta.read_text())
        document["global"] |= {f"core:{name}": value for name, value in changes.items()}
        meta.write_text(json.dumps(document))

    return damage


def as_integers(meta, data):
    (np.fromfile(data, np.float32) * 2000).astype(np.int16).tofile(data)


@pytest.mark.parametrize(
    ("damage", "status", "message"),
    [
        (lambda meta, data: data.write_bytes(b""), 2, "is empty"),
        (lambda meta, data: data.unlink(), 2, "does not exist"),
        (lambda meta, data: data.write_bytes(data.read_bytes()[:-3]), 0, "partway through"),
        (lambda meta, data: data.write_bytes(data.read_bytes()[: 2**23]), 0, "looks truncated"),
        (lambda meta, data: data.write_bytes(data.read_bytes()[:800]), 1, "no signal in 0 symbol"),
        (lambda meta, data: meta.write_text(meta.read_text()[:999]), 2, "truncated or not JSON"),
        (lambda meta, data: meta.write_text("{}"), 2, "not SigMF metadata"),
        (as_integers, 2, "mislabelled"),
        (relabel(datatype="ci16_le"), 2, "mislabelled"),
        (relabel(datatype="rf32_le"), 2, "'rf32_le'"),
        (relabel(sample_rate=2e6), 1, "no signal"),
        (relabel(sample_rate="fast"), 2, "core:sample_rate must be"),
        (relabel(num_channels="two"), 2, "core:num_channels"),
    ],
)
def test_damage_gets_a_clear_message(rdmud, copy, damage, status, message):
    damage(copy, copy.with_suffix(".sigmf-data"))
    assert message in rdmud("decode", copy, status=status).stderr


def test_a_failed_recording_leaves_the_old_one(rdmud, copy):
    before = {path: path.read_bytes() for path in copy.parent.iterdir()}
    command = [
        "prlimit",
        "--fsize=40000000",
        sys.executable,
        "-m",
        "gnuradio.rdmud",
        "record",
        copy,
    ]
    assert "too large" in run(*command, "--symbols", 1500, check=False).stderr
    assert "got 101" in rdmud("record", copy, "-K", 101, status=2).stderr
    assert before == {path: path.read_bytes() for path in copy.parent.iterdir()}


@pytest.mark.long
def test_memory_does_not_grow_with_the_length(tmp_path):
    def peak(*arguments):
        script = f"""
from gnuradio.rdmud.cli import main
main({[str(argument) for argument in arguments]})
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])"""
        # ./run test tunes malloc, and a user does not.
        env = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
        return int(python(script, env=env).stdout.split()[-1])

    path, peaks = tmp_path / "long.sigmf-meta", []
    for symbols in (1500, 4500):  # 50 and 150 MB
        peaks.append([peak("record", path, "--symbols", symbols), peak("decode", path)])
    path.with_suffix(".sigmf-data").unlink()
    assert np.all(np.array(peaks[1]) < 1.15 * np.array(peaks[0]))


@pytest.mark.parametrize(
    ("flag", "value", "held"), [("-K", 3, 2), ("-K", 1, 2), ("--hold", 2, 1), ("-N", 50, 100)]
)
def test_a_wrong_setting_is_named(rdmud, decoded, received, recording, tmp_path, flag, value, held):
    text = rdmud("decode", recording, flag, value).stderr.splitlines()
    assert text[1:] == [
        f"rdmud decode: {flag} {value} contradicts the recording, which says {held}"
    ]
    # Without metadata there are only the counts to go by.
    raw = tmp_path / "raw.cf32"
    received.tofile(raw)
    (warning,) = decoded(raw, "--sample-rate", "4M", flag, value)["warnings"]
    assert flag.lstrip("-") in warning and "users expected" in warning
    assert "users expected" in text[0]


def test_a_wrong_hold_shows_when_k_is_hidden(decoded, recording):
    assert (
        "check that -K, --hold" in decoded(recording, "--hold", 4, "--max-active", 4)["warnings"][0]
    )


def test_other_codes_and_rates_contradict_the_recording(rdmud, recording):
    said = rdmud("decode", recording, "--codes", "random", "--sample-rate", "4.00001M").stderr
    assert "other codes or gains" in said and "--sample-rate 4000010.0 contradicts" in said


@pytest.mark.parametrize(
    "flags", [[], ["--method", "rdd", "-M", 6], ["--threshold", 0.6], ["--max-active", 4]]
)
def test_a_noisy_capture_gets_no_warning(decoded, clean, tmp_path, flags):
    raw = tmp_path / "raw.cf32"
    deviation = np.sqrt(np.mean(np.abs(clean) ** 2) / 3 * 4092 / 10**1.3)  # for 13 dB
    noise = np.random.default_rng(0).normal(0, deviation, 2 * len(clean)).view(complex)
    (clean + noise).astype(np.complex64).tofile(raw)
    result = decoded(raw, "--sample-rate", "4M", *flags)
    assert result["pe"] > 0.3 and result["warnings"] == []


def test_whole_numbers_with_a_point_mean_the_same(decoded, copy):
    copy.write_text(json.dumps(json.loads(copy.read_text(), parse_int=float)))
    warning, contradiction = decoded(copy, "--seed", 0, "--hold", 2)["warnings"]
    assert "--hold" in warning and contradiction.endswith("which says 1")


def test_a_ratio_that_is_not_whole(rdmud, decoded, tmp_path):
    rdmud("record", tmp_path / "a", "--symbols", 200, "--samples-per-chip", 2.4)
    result = decoded(tmp_path / "a")
    assert result["symbols"] > 150 and result["symbol_errors"] == 0 and not result["warnings"]
    assert abs(result["clock_ppm"]) < 1
    assert "Wrote 9 symbols" in rdmud("record", tmp_path / "a", "--symbols", 9).stdout


def test_a_float_wav_file(decoded, received, tmp_path):
    scipy.io.wavfile.write(tmp_path / "a.wav", 4000000, received.view("f4").reshape(-1, 2))
    result = decoded(tmp_path / "a.wav", "--format", "fc32")
    assert result["symbols"] > 350 and result["symbol_errors"] == 0 and not result["warnings"]


@pytest.mark.parametrize("headed", [False, True])
def test_standard_input(decoded, clean, tmp_path, headed):
    samples = scipy.signal.resample_poly(clean[:800000], 3, 5).astype("c8").tobytes()
    (tmp_path / "a").write_bytes(wav(samples, 32, 3, size=2**32 - 1) if headed else samples)
    flags = [] if headed else ["--format", "cf32", "--sample-rate", 2.4e6]
    with subprocess.Popen(["cat", tmp_path / "a"], stdout=subprocess.PIPE) as cat:
        done = rdmud_command("decode", "-", *flags, "--json", stdin=cat.stdout)
    assert json.loads(done.stdout) == decoded(tmp_path / "a", *flags)
    assert json.loads(done.stdout)["symbols"] > 150 and not done.stderr


@pytest.mark.parametrize("up", [20, 9])
def test_a_gap_counts_as_dropped_samples(decoded, clean, tmp_path, up):
    samples = scipy.signal.resample_poly(clean, up, 20).astype("c8")
    at, gap, rate = len(samples) * 2 // 5, 1237 * up, 2e5 * up
    captures = [{"sample_start": 0}, {"sample_start": at, "global_index": at + gap}]
    data = np.delete(samples, slice(at, at + gap)).tobytes()
    result = decoded(write_sigmf(tmp_path, data, captures, sample_rate=rate))
    assert (result["dropped_samples"], result["locks"], result["symbol_errors"]) == (gap, 1, 0)
    assert result["lost_symbols"] >= 6


def test_symbols_lost_at_the_end_are_in_the_text_too(rdmud, decoded, clean, tmp_path):
    np.r_[clean[:700000], np.zeros(900000, "c8")].tofile(tmp_path / "a.cf32")
    capture = [tmp_path / "a.cf32", "--sample-rate", "4M"]
    lost = decoded(*capture)["lost_symbols"]
    assert lost > 0 and re.search(rf"\b{lost} .*lost", rdmud("decode", *capture).stdout)


def test_a_capture_that_fails_its_hash(decoded, clean, tmp_path):
    data = clean[:600000].tobytes()
    digest = hashlib.sha512(data).hexdigest()
    assert not decoded(write_sigmf(tmp_path, data, sha512=digest))["warnings"]
    result = decoded(write_sigmf(tmp_path, data[:-1] + b"0", sha512=digest), status=2)
    assert "core:sha512" in result["warnings"][0] and result["symbols"] > 100
