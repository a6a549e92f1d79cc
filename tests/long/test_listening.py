"""rdmud send and rdmud listen through the software radio, and for an hour."""

import os
import select
import shlex
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support.commands import in_process, run
from support.listening import RDMUD, parsed, payloads, running, short_codes
from support.memory import resident_mib


def device(bench, driver, settings=""):
    address = bench.address if driver == "usrp" else bench.address.removeprefix("type=soapy,")
    return [f"--{driver}", address + settings, "--frequency", "915e6", *short_codes(127)]


@pytest.mark.parametrize("driver", ["usrp", "soapy"])
def test_10_kb_cross_the_software_radio(bench, driver):
    file = bench.folder / "file"
    file.write_bytes(np.random.default_rng(0).bytes(10_000))
    listen = *bench.prefix, *RDMUD, "listen", *device(bench, driver), "--gain", 30
    with running(*listen, env=bench.env) as listener, ThreadPoolExecutor() as reader:
        lines = reader.submit(lambda: [listener.stdout.readline() for _ in range(90)])
        try:
            send = *bench.prefix, *RDMUD, "send", "--user", 3, file, *device(bench, driver)
            assert run(*send, env=bench.env).stdout == "Sent 90 packets\n"
            # The software radio's time passes only while its pipe is fed.
            with running("sh", "-c", f"exec cat /dev/zero > {shlex.quote(str(bench.folder))}/air"):
                copy = b"".join(payloads(parsed(b"".join(lines.result(timeout=60)))))
        finally:
            listener.terminate()
        assert listener.wait() == 128 + signal.SIGTERM and not listener.stdout.read()
        assert b"90 packets received, and at least 0 lost" in listener.stderr.read()
    assert copy == file.read_bytes()


@pytest.mark.parametrize("driver", ["usrp", "soapy"])
def test_a_radios_second_channel_serves_when_the_first_is_unplugged(bench, driver):
    (note := bench.folder / "note").write_bytes(b"hello")
    tuning = "--frequency", "916e6"  # a channel that is left untuned would hear nothing
    radio = *device(bench, driver, ",rx_channels=2,unplugged=0"), *tuning, "--antennas", 2
    with running(*bench.prefix, *RDMUD, "listen", *radio, env=bench.env) as listener:
        send = *RDMUD, "send", "--user", 3, note, *device(bench, driver), *tuning
        run(*bench.prefix, *send, env=bench.env)
        with running("sh", "-c", f"exec cat /dev/zero > {shlex.quote(str(bench.folder))}/air"):
            assert payloads(parsed(listener.stdout.readline())) == [b"hello"]
        assert any(b"antenna 0 is dead" in line for line in listener.stderr)


def test_a_usrps_overflow_is_told(bench):
    radio = device(bench, "usrp", ",overflow_at=100000,overflow=5120")
    with (
        running(*bench.prefix, *RDMUD, "listen", *radio, env=bench.env) as listener,
        running("sh", "-c", f"exec cat /dev/zero > {shlex.quote(str(bench.folder))}/air"),
    ):
        assert any(b"has dropped 5120 samples" in line for line in listener.stderr)


@pytest.mark.parametrize("driver", ["usrp", "soapy"])
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--gain", "99"], "--gain must be"),
        (["--frequency", "915"], "--frequency must be"),
        (["--antenna", "RX9"], "'RX9'"),
    ],
)
def test_what_a_radio_cannot_do_is_refused(bench, driver, flags, reason):
    listen = *bench.prefix, *RDMUD, "listen", *device(bench, driver), *flags
    done = run(*listen, env=bench.env, check=False)
    assert (done.returncode, done.stdout) == (2, "") and reason in done.stderr


@pytest.mark.parametrize("driver", ["usrp", "soapy"])
def test_a_radio_with_too_few_channels_is_refused(bench, driver):
    listen = *bench.prefix, *RDMUD, "listen", *device(bench, driver), "--antennas", 2
    done = run(*listen, env=bench.env, check=False)
    assert done.returncode and not done.stdout and "with --antennas 2" in done.stderr


def test_a_killed_sender_leaves_no_draft(tmp_path):
    with running(*RDMUD, "send", "--user", 3, "--to", tmp_path / "air") as sender:
        while not any(tmp_path.iterdir()):
            assert sender.poll() is None
            time.sleep(0.01)
        sender.terminate()
        assert sender.wait() == -signal.SIGTERM
    assert not any(tmp_path.iterdir())


def test_a_slow_reader_gets_every_line(tmp_path):
    """They are more than a pipe holds, and the reader starts only once the pipe is full."""
    (tmp_path / "file").write_bytes(bytes(500))
    flags = "--packet-size", 1, "--to", tmp_path / "a", *short_codes(), "--sample-rate", 2e6
    in_process("send", "--user", 3, tmp_path / "file", *flags)
    with running(
        *RDMUD, "listen", "--quiet", tmp_path / "a", stdout=(pipe := os.pipe())[1]
    ) as listener:
        while select.select([], [pipe[1]], [], 0)[1]:
            assert listener.poll() is None
            time.sleep(0.01)
        os.close(pipe[1])
        with open(pipe[0]) as lines:
            assert [line["sequence"] for line in parsed(lines.read())] == list(range(500))
        assert listener.wait() == 0


def test_an_hour_runs_in_flat_memory(tmp_path):
    """Codes of 31 chips at 7.75 kchip/s: a quarter of the default design's symbols a second.

    Every 4 s a sensor starts again, on a carrier of its own, and sends the same two packets.
    """
    flags, rng = (
        [*short_codes(), "--chip-rate", 7750, "--sample-rate", 15500],
        np.random.default_rng(0),
    )
    (tmp_path / "note").write_bytes(b"21.5 C 48% RH")
    in_process(
        "send", "--user", 3, tmp_path / "note", "--packet-size", 7, "--to", tmp_path / "a", *flags
    )
    burst, memory = np.fromfile(tmp_path / "a.sigmf-data", np.complex64)[: 4 * 15500], []
    listen = *RDMUD, "listen", "-", "--format", "cf32", "--quiet", *flags
    # Otherwise glibc keeps the freed pages of the busiest moment so far, a few MiB at any time.
    env = os.environ | {"MALLOC_MMAP_THRESHOLD_": str(2**16)}
    with (
        open(tmp_path / "lines", "wb") as lines,
        running(*listen, stdout=lines, stderr=None, env=env) as listener,
    ):
        for count in range(1, 901):
            samples = burst * np.exp(1j * rng.uniform(-0.1, 0.1) * np.arange(len(burst)))
            samples += rng.normal(0, 0.1, 2 * len(burst)).view(complex)
            listener.stdin.write(samples.astype(np.complex64).tobytes())
            if count % 150 == 0:
                memory.append(resident_mib(listener.pid))
        listener.stdin.close()
        assert listener.wait() == 0
    arrived = payloads(parsed((tmp_path / "lines").read_text()))
    print(f"{len(arrived)} of 1800 packets; MiB every ten minutes: {np.round(memory, 1)}")
    assert set(arrived) == {b"21.5 C ", b"48% RH"} and 0.98 * 1800 <= len(arrived) <= 1800
    assert memory[-1] - memory[0] < 4
