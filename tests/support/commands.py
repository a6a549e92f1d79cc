"""Running programs as a user would."""

import shutil
import subprocess
import sys


def run(*command, check=True, timeout=180, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, timeout=timeout, **options
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def rdmud_command(*arguments, **options):
    return run(sys.executable, "-m", "gnuradio.rdmud", *arguments, **options)


def python(script, **options):
    return run(sys.executable, "-c", script, **options)


def grcc(flowgraph, folder, check=True):
    return run(sys.executable, shutil.which("grcc"), "-o", folder, flowgraph, check=check)
