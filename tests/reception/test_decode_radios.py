import json

import numpy as np
import pytest

from support.commands import in_process, rdmud_command
from support.several_radios import Sender, on_air


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path = tmp_path_factory.mktemp("air") / "air.cf32"
    senders = [Sender((3, 17), 18, offset=9e3), Sender((40,), 36, start=0.4, offset=-2e3, first=77)]
    (on_air(senders, 400) * np.float32(0.01)).tofile(path)
    return path


def decode(capture, *flags, command=in_process):
    return command("decode", capture, "--sample-rate", "2M", *flags, check=False)


def test_an_entry_for_each_radio(capture):
    done = decode(capture, "--radios", 8, "--json", command=rdmud_command)
    result = json.loads(done.stdout)
    strong, weak = result["radios"]
    assert (done.returncode, result["warnings"], done.stderr) == (0, [], "")
    assert (weak["users"], strong["users"]) == ([3, 17], [40])
    for entry, snr_db, hertz in ((weak, 18, 9e3), (strong, 36, -2e3)):
        assert entry["symbols"] > 350 and entry["symbol_errors"] == 0
        assert entry["snr_db"] == pytest.approx(snr_db, abs=0.6)
        assert entry["frequency_offset"] == pytest.approx(hertz, abs=10)


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (["--radios", 1], 0, "more radios are on the air than radios=1"),
        (["--radios", 8, "--seed", 5], 0, "radio 1's bits are no better than chance"),
        (["--radios", 8, "--conjugate"], 0, "inverted"),
        (["--radios", 8, "--carrier=300k"], 1, "no radio was heard"),
        (["--radios", 8, "--method", "rdd"], 2, "--method does not apply"),
    ],
)
def test_what_is_wrong_is_said(capture, flags, status, said):
    done = decode(capture, *flags)
    assert done.returncode == status and said in done.stderr
