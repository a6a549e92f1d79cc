"""rdmud send and rdmud listen, as programs that run beside a test."""

import contextlib
import json
import subprocess
import sys

RDMUD = [sys.executable, "-m", "gnuradio.rdmud"]


def short_codes(length=31):
    return ["-N", "20", "-M", "8", "-L", str(length)]


@contextlib.contextmanager
def running(*command, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([str(part) for part in command], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def parsed(text):
    return [json.loads(line) for line in text.splitlines()]


def payloads(lines):
    return [bytes.fromhex(line["payload"]) for line in lines]
