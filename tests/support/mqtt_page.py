"""Runs the commands of the manual's MQTT page. Only for a network namespace of one's own.

Arguments: a folder with the software radio's pipes, then the subscriber's, the listener's and each
sender's command. It prints a message for each sender.
"""

import contextlib
import fcntl
import os
import signal
import socket
import struct
import subprocess
import sys
from pathlib import Path

SIOCSIFFLAGS, IFF_UP = 0x8914, 1


@contextlib.contextmanager
def started(command, **options):
    with subprocess.Popen(
        ["bash", "-c", command], start_new_session=True, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(words, log):
    assert any(words in line for line in log), f"the broker ended before saying {words!r}"


def main(folder, subscribe, listen, *sends):
    with socket.socket() as handle:
        flags = fcntl.ioctl(handle, SIOCSIFFLAGS - 1, struct.pack("16s24x", b"lo"))
        assert not struct.unpack_from("16xH", flags)[0] & IFF_UP, "this namespace is not a new one"
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
    settings = Path(folder, "mosquitto.conf")
    settings.write_text("user root\nlistener 1883 127.0.0.1\nallow_anonymous true\nlog_type all\n")
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(started(f"mosquitto -c {settings}", stderr=subprocess.PIPE))
        wait_for(" running", broker.stderr)
        subscriber = stack.enter_context(started(subscribe, stdout=subprocess.PIPE))
        wait_for("SUBACK", broker.stderr)
        stack.enter_context(started(listen))
        for send, pipe in zip(sends, ["air", "air2"]):
            # The software radio's time passes only while both pipes are fed.
            silence = f"cat /dev/zero > {Path(folder, pipe)}"
            stack.enter_context(started(f"{send} >&2 && {silence}"))
        for _ in sends:
            print(subscriber.stdout.readline(), end="")


if __name__ == "__main__":
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("no message came"))
    signal.alarm(120)
    main(*sys.argv[1:])
