"""The manual's page, from two software radios to a real broker."""

import os
import re
import sys

import pytest

from support.commands import run
from support.data import ROOT
from support.listening import parsed, payloads


def test_the_page_brings_both_readings_to_the_broker(bench):
    page = (ROOT / "docs/mqtt.md").read_text().partition("\n## ")[0]
    commands = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.M | re.S)).splitlines()
    with bench.second_pipe(late=1234) as second:
        radios = {
            "GATEWAY": f"{bench.address},path2={second},offset2=-9000,level=-10,level2=-20",
            "SENSOR_A": bench.address,
            "SENSOR_B": f"type=soapy,driver=pipe,path={second}",
            "PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}",
        }
        script = sys.executable, ROOT / "tests/support/mqtt_page.py", bench.folder
        done = run(*bench.prefix, *script, *commands, env=bench.env | radios)
    lines = sorted(parsed(done.stdout), key=lambda line: line["user"])
    assert [line["user"] for line in lines] == [3, 17]
    assert payloads(lines) == [b"21.5 C", b"48% RH"]
    assert [line["frequency_offset"] for line in lines] == pytest.approx([7000, -9000], abs=20)
    assert lines[0]["snr_db"] - lines[1]["snr_db"] == pytest.approx(10, abs=2)
