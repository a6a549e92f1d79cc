"""Running programs as a user would."""

import contextlib
import io
import shutil
import subprocess
import sys

from gnuradio.rdmud import cli


def run(*command, check=True, timeout=180, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, timeout=timeout, **options
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def rdmud_command(*arguments, **options):
    return run(sys.executable, "-m", "gnuradio.rdmud", *arguments, **options)


def in_process(*arguments, check=True):
    """As rdmud_command, without the wait for a new interpreter. It misses what C++ prints."""
    arguments, out, err = [str(part) for part in arguments], io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = cli.main(arguments)
        except SystemExit as stop:
            status = stop.code
    assert not check or status == 0, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


def python(script, **options):
    return run(sys.executable, "-c", script, **options)


def grcc(flowgraph, folder, check=True):
    return run(sys.executable, shutil.which("grcc"), "-o", folder, flowgraph, check=check)
