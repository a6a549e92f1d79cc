"""mypy on a user's script, against the installed package."""

import re
import sys

from support.commands import run

SCRIPT = """\
from gnuradio import rdmud

design = rdmud.Design(users=20)
rdmud.channel(design, snr_db=10)
rdmud.sweep(users=20)[0].counts
rdmud.channel(design, snr=10)
rdmud.sweep(users="twenty")
rdmud.plan()
rdmud.reciever
"""


def test_mypy_finds_the_mistakes_and_no_others(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = run(sys.executable, "-m", "mypy", "--strict", "script.py", cwd=tmp_path, check=False)
    errors = re.findall(r"^script.py:(\d+): error: .*\[(.*)\]$", done.stdout, re.M)
    expected = [("6", "call-arg"), ("7", "arg-type"), ("8", "call-arg"), ("9", "attr-defined")]
    assert errors == expected, done.stdout + done.stderr
