"""An install that cannot work says why."""

import re
import runpy
import sys

import pytest
from gnuradio import gr
from gnuradio.rdmud import advice

from support.commands import python, run
from support.installs import command_of, copy_package

GNURADIO = f"{gr.major_version()}.{gr.api_version()}.{gr.minor_version()}"
OTHER = GNURADIO.replace("3.10", "3.99")
PYBIND11 = run("gnuradio-config-info", "--pybind").stdout.strip()


@pytest.fixture
def native(tmp_path):
    return next(copy_package(tmp_path).glob("_blocks.*.so"))


def diagnosis(native):
    done = command_of(native.parent, "doctor")
    assert done.returncode == 1 and "ok       kernels" in done.stdout
    problem, mend = re.search(r"PROBLEM  GNU Radio: (.*)\n +To mend it: (.*)", done.stdout).groups()
    assert "apt install gnuradio-dev" in mend
    return problem


def test_absent_blocks(native):
    native.unlink()
    assert "built without its blocks" in diagnosis(native)
    assert "apt install gnuradio-dev" in command_of(native.parent, "demo").stderr
    assert "trials" in command_of(native.parent, "sweep", "-M", "9").stdout


def test_blocks_for_a_gnu_radio_that_is_gone(native):
    native.write_bytes(native.read_bytes().replace(GNURADIO.encode(), OTHER.encode()))
    problem = diagnosis(native)
    assert (
        f".so.{OTHER}" in problem and f"another GNU Radio than this one, {gr.version()}" in problem
    )


def test_blocks_for_a_gnu_radio_that_left_its_library_behind():
    script = "from gnuradio import gr, rdmud; gr.api_version = lambda: '99'; rdmud.channel"
    complaint = python(script, check=False).stderr
    assert f"built for GNU Radio {GNURADIO}, and this is {OTHER}" in complaint


@pytest.mark.skipif(
    tuple(map(int, PYBIND11.split("."))) >= (2, 12), reason="this pybind11 reads NumPy 2"
)
@pytest.mark.parametrize(
    "part, before", [("kernels", "pass"), ("blocks", "from gnuradio import gr, rdmud")]
)
def test_an_old_pybind11_refuses_numpy_2(part, before):
    script = f"import numpy; {before}; numpy.__version__ = '2.0.0'; import gnuradio.rdmud.blocks"
    complaint = python(script, check=False).stderr.splitlines()[-1]
    assert complaint.startswith(
        f"ImportError: gr-rdmud's {part} were built with pybind11 {PYBIND11}"
    )
    assert "NumPy 2.0.0" in complaint


def test_advice_in_conda_does_not_name_apt(tmp_path, monkeypatch):
    (tmp_path / "conda-meta").mkdir()
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    there = runpy.run_path(advice.__file__)
    assert there["REBUILD"].startswith("conda install -c conda-forge gnuradio-core")
    assert not re.search("apt|system's", there["GET_GNURADIO"] + there["GET_SIGMF"])
