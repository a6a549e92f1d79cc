"""The two commands. tests/long/test_listening.py has radios, and an hour of input."""

import json
import os
import shlex
import signal

import numpy as np
import pytest
import scipy.signal
from gnuradio.rdmud.cli import main
from gnuradio.rdmud.cli.pace import Pace
from gnuradio.rdmud.recordings.capture import Piece
from gnuradio.rdmud.recordings.metadata import PacketFormat, parse_metadata

from support.captures import write_sigmf
from support.data import ROOT
from support.listening import RDMUD, parsed, payloads, running, short_codes

SHORT = [*short_codes(), "--sample-rate", "2e6"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "note").write_bytes(b"hello")
    (tmp_path / "empty").touch()


@pytest.fixture
def typed(tmp_path):
    """Puts bytes on standard input."""
    kept = os.dup(0)

    def put(data):
        (tmp_path / "typed").write_bytes(data)
        with open(tmp_path / "typed") as file:
            os.dup2(file.fileno(), 0)

    yield put
    os.dup2(kept, 0)
    os.close(kept)


def noisy(path, snr_db=25):
    """As a radio would give it. A sender's users have a third of full scale, or a little more."""
    samples = np.fromfile(path, np.complex64)
    noise = np.random.default_rng(0).standard_normal(2 * len(samples), np.float32)
    return samples + noise.view(np.complex64) * np.float32(10 ** (-snr_db / 20))


@pytest.fixture(scope="module")
def burst(tmp_path_factory):
    """One packet with short codes, which begins at sample 2 * (256 * 31 + 6)."""
    folder = tmp_path_factory.mktemp("burst")
    (folder / "note").write_bytes(b"hello")
    main(["send", "--user", "3", str(folder / "note"), "--to", str(folder / "a"), *SHORT])
    return noisy(folder / "a.sigmf-data", 20)


@pytest.mark.long
def test_10_kb_come_back_with_no_flag(rdmud, tmp_path):
    (tmp_path / "file").write_bytes(content := np.random.default_rng(0).bytes(10_000))
    rdmud("send", "--user", 3, "file", "--to", "air.sigmf-meta", *SHORT, "--frame-length", 1024)
    done = rdmud("listen", "air.sigmf-meta")
    assert b"".join(payloads(lines := parsed(done.stdout))) == content
    assert [(line["user"], line["sequence"]) for line in lines] == [(3, n) for n in range(90)]
    assert "90 packets received, and at least 0 lost" in done.stderr


def test_each_line_is_a_packet(rdmud, typed):
    typed(b"one\r\n\n\xff\0\nlast")
    assert "Wrote 4 packets" in rdmud("send", "--user", 19, "--to", "a", *SHORT, "--fec").stdout
    assert payloads(parsed(rdmud("listen", "a").stdout)) == [b"one", b"", b"\xff\0", b"last"]
    said = rdmud("listen", "a", "--frame-length", 64, status=1).stderr
    assert "--frame-length contradicts the recording, which says 128" in said


@pytest.mark.parametrize("per_chip", [2, 1.5])
def test_a_line_has_the_stored_keys_and_the_recordings_date(rdmud, burst, tmp_path, per_chip):
    samples = scipy.signal.resample_poly(burst, int(2 * per_chip), 4)
    samples = (samples * np.exp(0.02j * np.arange(len(samples)))).astype(np.complex64)
    captures = [{"sample_start": 0, "datetime": "2025-01-31T12:00:00Z"}]
    path = write_sigmf(tmp_path, samples.tobytes(), captures, sample_rate=per_chip * 1e6)
    (line,) = parsed(rdmud("listen", path, *short_codes()).stdout)
    stored = json.loads((ROOT / "tests/stored/listen-v1.jsonl").read_text())
    assert line.pop("sample") == pytest.approx(per_chip * (256 * 31 + 6), abs=1)
    assert line.pop("frequency_offset") == pytest.approx(1e4 * per_chip / np.pi, abs=100)
    assert line.pop("snr_db") > 15 and stored.keys() - line.keys() == {
        *("sample", "frequency_offset", "snr_db")
    }
    assert line.items() <= stored.items()


def test_the_stored_settings_still_open():
    document = json.loads((ROOT / "tests/stored/packets-v1.sigmf-meta").read_text())
    assert parse_metadata(document, "stored").packets == PacketFormat(64, True)
    document["global"]["rdmud:packets"]["fec"] = "no"
    with pytest.raises(ValueError, match=r"rdmud:packets.*fec must be"):
        parse_metadata(document, "stored")


def test_a_line_needs_only_a_quarter_second_more_and_ctrl_c_ends_a_silent_pipe(rdmud):
    """With the default design. The pipe stays open, so its end cannot push the packet out."""
    rdmud("send", "--user", 3, "note", "--to", "a")
    samples = np.zeros(1023 * 4 * 384 + 24 + 1_000_000, np.complex64)
    sent = np.fromfile("a.sigmf-data", np.complex64)
    samples[: len(sent)] = sent
    rails = 128 + 8 * samples.view("f4") + np.random.default_rng(0).normal(0, 16, 2 * len(samples))
    with running(*RDMUD, "listen", "-", "--format", "cu8", "--sample-rate", "4e6") as process:
        process.stdin.write(rails.astype(np.uint8).tobytes())
        process.stdin.flush()
        (line,) = parsed(process.stdout.readline())
        assert (line["payload"], line["time"]) == (b"hello".hex(), None)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130 and not process.stdout.read()
        assert (
            b"1 packets received, and at least 0 lost; stopped by SIGINT" in process.stderr.read()
        )


def test_it_ends_when_its_reader_leaves_even_if_no_packet_comes():
    with running(*RDMUD, "listen", "/dev/zero", "--format", "cf32", *SHORT) as process:
        process.stdout.close()
        assert process.wait() == 0
        said = process.stderr.read().decode()
    assert "standard output was closed" in said and "Traceback" not in said


def test_dropped_samples_and_a_wrong_format_are_told(rdmud, burst, tmp_path):
    captures = [{"sample_start": 0}, {"sample_start": 100, "global_index": 600}]
    path = write_sigmf(tmp_path, burst.tobytes(), captures, sample_rate=2e6)
    said = rdmud("listen", path, *short_codes(), "--fec", status=1).stderr
    assert "500 samples were dropped" in said and "user 3 sends packets with fec=False" in said


@pytest.mark.parametrize(
    ("waited", "worked", "notices"), [(0, 0.2, 3), (0.5, 0.05, 0), (0, 0.1, 0)]
)
def test_falling_behind_is_told_and_a_slow_source_is_not(waited, worked, notices):
    now, said = [0.0], []

    def pieces():
        for _ in range(60):
            now[0] += waited
            yield Piece(np.zeros(100))

    for _ in Pace(said.append, lambda: now[0]).follow(pieces(), 1000):
        now[0] += worked
    assert len(said) == notices and all("1.1 s of input took 2.2 s" in text for text in said)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("send --user 3 note", "give one of --to, --usrp and --soapy, got none"),
        ("send --user 100 note --to a", "--user must be"),
        ("send --user 3 missing --to a", "missing cannot be read"),
        ("send --user 3 . --to a", "Is a directory"),
        ("send --user 3 empty --to a", "empty is empty"),
        ("send --user 3 note --to a --gain 0", "--gain 0.0 does not apply to --to 'a'"),
        ("send --user 3 note --to a --packet-size 0", "--packet-size must be"),
        ("send --user 3 --to a --packet-size 7", "--packet-size 7 does not apply to lines"),
        ("send --user 3 note --to a --sample-rate 1e6", "twice the chip rate of 1e+06, got 1e+06"),
        ("send --user 3 note --to a --frame-length 100", "multiple of 8, got 100"),
        ("send --user 3 note --to no/a", "cannot be written"),
        ("listen", "give one of IN, --usrp and --soapy, got none"),
        ("listen missing", "missing does not exist"),
        ("listen note", "give --format"),
        ("listen note --radios 0", "--radios must be"),
        ("listen note --frequency 1e9", "does not apply to IN 'note'"),
    ],
)
def test_bad_flags_are_named_and_nothing_is_written(rdmud, command, reason):
    assert reason in rdmud(*shlex.split(command), status=2).stderr
    assert sorted(os.listdir()) == ["empty", "note"]


@pytest.mark.parametrize(
    ("data", "reason"),
    [(b"", "standard input is empty"), (b"fine\n" + bytes(65536), "line 2 of standard input")],
    ids=["empty", "long"],
)
def test_bad_lines_leave_no_file(rdmud, typed, data, reason):
    typed(data)
    assert reason in rdmud("send", "--user", 3, "--to", "a", *SHORT, status=2).stderr
    assert sorted(os.listdir()) == ["empty", "note", "typed"]


def test_no_file_is_replaced_unasked(rdmud, tmp_path):
    send = "send", "note", "--to", "a", *SHORT, "--user"
    (tmp_path / "a.sigmf-data").write_bytes(b"mine")
    assert "--force" in rdmud(*send, 3, status=2).stderr
    assert "is kept as" in rdmud(*send, 3, "--force").stderr
    assert (tmp_path / "a.earlier-1.sigmf-data").read_bytes() == b"mine"
    assert "a.earlier-2.sigmf-data" in rdmud(*send, 4).stderr
    said = rdmud("send", "a.sigmf-meta", "--to", "a", "--user", 3, status=2).stderr
    assert "is the same file as" in said
