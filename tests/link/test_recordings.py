import json
import shutil
import sys

import numpy as np
import pytest
import scipy.signal
import sigmf

from support.commands import python, rdmud_command, run
from support.data import ROOT
from support.radio import Radios


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    meta = tmp_path_factory.mktemp("recording") / "link.sigmf-meta"
    rdmud_command("record", meta, "--symbols", 400)
    return meta


@pytest.fixture
def copy(recording, tmp_path):
    for path in recording.parent.iterdir():
        shutil.copy(path, tmp_path)
    return tmp_path / recording.name


def samples_of(meta):
    return sigmf.sigmffile.fromfile(str(meta)).read_samples()


def decoded(*arguments):
    return json.loads(rdmud_command("decode", *arguments, "--json").stdout)


def test_a_recording_is_valid_sigmf_and_decodes(recording):
    opened = sigmf.sigmffile.fromfile(str(recording))
    opened.validate()
    assert opened.get_global_field("core:sample_rate") == 4e6 and opened.sample_count == 400 * 4092
    assert 0.5 < np.abs(opened.read_samples()).max() < 1
    result = decoded(recording)
    assert result["symbols"] > 300 and result["symbol_errors"] == 0 and not result["warnings"]


def test_the_metadata_holds_every_setting(tmp_path):
    flags = ["-N", 30, "-M", 12, "-L", 63, "-K", 3, "--seed", 5, "--hold", 2, "--pilot-db", 3]
    rdmud_command("record", tmp_path / "a", *flags, "--chip-rate", 2.5e5, "--samples-per-chip", 3)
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


def test_a_version_1_recording_decodes():
    result = decoded(ROOT / "tests/stored/recording-v1.sigmf-meta")
    assert result["symbols"] > 50 and result["symbol_errors"] == 0


@pytest.mark.parametrize(("datatype", "peak"), [("cf32", 1), ("ci16", 2047), ("ci8", 127)])
def test_other_programs_captures(recording, tmp_path, datatype, peak):
    rails = Radios.random(1, 5000, snr_db=3)(samples_of(recording)).view(np.float32)
    rails *= peak / np.abs(rails).max()
    rails = rails if peak == 1 else rails.round().astype("i2" if peak > 127 else "i1")
    rails.tofile(tmp_path / "raw.bin")
    rails.tofile(tmp_path / "other.sigmf-data")
    info = {"core:datatype": datatype + "_le" * (peak != 127), "core:sample_rate": 4e6}
    (tmp_path / "other.sigmf-meta").write_text(json.dumps({"global": info}), "utf-8-sig")
    raw = decoded(tmp_path / "raw.bin", "--format", datatype, "--sample-rate", 4e6)
    assert raw == decoded(tmp_path / "other.sigmf-meta")
    assert raw["symbols"] > 290 and raw["symbol_errors"] == 0


def test_another_sample_rate_and_swapped_rails(recording, tmp_path):
    slower = scipy.signal.resample_poly(samples_of(recording), 3, 5).conj()
    slower.astype(np.complex64).tofile(tmp_path / "slow.cf32")
    flags = [tmp_path / "slow.cf32", "--sample-rate", 2.4e6]
    assert "inverted" in decoded(*flags)["warnings"][0]
    result = decoded(*flags, "--conjugate")
    assert result["symbols"] > 290 and result["symbol_errors"] == 0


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
        (lambda meta, data: data.write_bytes(data.read_bytes()[:-3]), 2, "is truncated"),
        (lambda meta, data: data.write_bytes(data.read_bytes()[: 2**23]), 0, "looks truncated"),
        (lambda meta, data: data.write_bytes(data.read_bytes()[:800]), 1, "no signal in 0 symbol"),
        (lambda meta, data: meta.write_text(meta.read_text()[:999]), 2, "truncated or not JSON"),
        (lambda meta, data: meta.write_text("{}"), 2, "not SigMF metadata"),
        (as_integers, 2, "mislabelled"),
        (relabel(datatype="ci16_le"), 2, "mislabelled"),
        (relabel(datatype="rf32_le"), 2, "'rf32_le'"),
        (relabel(sample_rate=8e6), 1, "no signal"),
        (relabel(sample_rate="fast"), 2, "core:sample_rate must be"),
        (relabel(num_channels=2), 2, "core:num_channels"),
    ],
)
def test_damage_gets_a_clear_message(copy, damage, status, message):
    damage(copy, copy.with_suffix(".sigmf-data"))
    done = rdmud_command("decode", copy, check=False)
    assert done.returncode == status and message in done.stderr and "Traceback" not in done.stderr


def test_a_failed_recording_leaves_the_old_one(copy):
    before = {path: path.read_bytes() for path in copy.parent.iterdir()}
    command = [
        "prlimit",
        "--fsize=100000000",
        sys.executable,
        "-m",
        "gnuradio.rdmud",
        "record",
        copy,
    ]
    assert "too large" in run(*command, "--symbols", 4000, check=False).stderr
    assert "got 101" in rdmud_command("record", copy, "-K", 101, check=False).stderr
    assert before == {path: path.read_bytes() for path in copy.parent.iterdir()}


def test_memory_does_not_grow_with_the_length(tmp_path):
    def peak(*arguments):
        script = f"""
from gnuradio.rdmud.cli import main
main({[str(argument) for argument in arguments]})
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])"""
        return int(python(script).stdout.split()[-1])

    path, peaks = tmp_path / "long.sigmf-meta", []
    for symbols in (3000, 15000):  # 100 and 500 MB
        peaks.append([peak("record", path, "--symbols", symbols), peak("decode", path)])
    path.with_suffix(".sigmf-data").unlink()
    assert np.all(np.array(peaks[1]) < 1.15 * np.array(peaks[0]))


@pytest.mark.parametrize(
    ("flag", "value", "held"), [("-K", 3, 2), ("-K", 1, 2), ("--hold", 2, 1), ("-N", 50, 100)]
)
def test_a_wrong_setting_is_named(recording, tmp_path, flag, value, held):
    text = rdmud_command("decode", recording, flag, value).stderr.splitlines()
    assert text[1:] == [
        f"rdmud decode: {flag} {value} contradicts the recording, which says {held}"
    ]
    # Without metadata there are only the counts to go by.
    raw = tmp_path / "raw.cf32"
    Radios.random(1, 5000, snr_db=3)(samples_of(recording)).tofile(raw)
    (warning,) = decoded(raw, "--sample-rate", "4M", flag, value)["warnings"]
    assert flag.lstrip("-") in warning and "users expected" in warning
    assert "users expected" in text[0]


def test_a_wrong_hold_shows_when_k_is_hidden(recording):
    assert (
        "check that -K, --hold" in decoded(recording, "--hold", 4, "--max-active", 4)["warnings"][0]
    )


def test_other_codes_and_rates_contradict_the_recording(recording):
    said = rdmud_command(
        "decode", recording, "--codes", "random", "--sample-rate", "4.00001M"
    ).stderr
    assert "other codes or gains" in said and "--sample-rate 4000010.0 contradicts" in said


@pytest.mark.parametrize(
    "flags", [[], ["--method", "rdd", "-M", 6], ["--threshold", 0.6], ["--max-active", 4]]
)
def test_a_noisy_capture_gets_no_warning(recording, tmp_path, flags):
    raw, clean = tmp_path / "raw.cf32", samples_of(recording)
    deviation = np.sqrt(np.mean(np.abs(clean) ** 2) / 3 * 4092 / 10**1.3)  # for 13 dB
    noise = np.random.default_rng(0).normal(0, deviation, 2 * len(clean)).view(complex)
    (clean + noise).astype(np.complex64).tofile(raw)
    result = decoded(raw, "--sample-rate", "4M", *flags)
    assert result["pe"] > 0.3 and result["warnings"] == []


def test_whole_numbers_with_a_point_mean_the_same(copy):
    copy.write_text(json.dumps(json.loads(copy.read_text(), parse_int=float)))
    warning, contradiction = decoded(copy, "--seed", 0, "--hold", 2)["warnings"]
    assert "--hold" in warning and contradiction.endswith("which says 1")
