"""Each way of installing, used from outside the checkout."""

import os
import zipfile

import pytest

from support.commands import run
from support.data import ROOT
from support.installs import user_environment

SLOW = {"timeout": 1800}


@pytest.fixture
def elsewhere(tmp_path):
    return {"env": user_environment() | {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}, "cwd": tmp_path}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(ROOT / "run", "wheel", folder, **SLOW)
    return next(folder.glob("*.whl"))


def pip_install(what, elsewhere, *venv_options):
    venv = elsewhere["cwd"] / "venv"
    run("/usr/bin/python3", "-m", "venv", *venv_options, venv)
    run(venv / "bin/pip", "install", what, **elsewhere, **SLOW)
    return venv / "bin/rdmud"


def assert_demo_runs(rdmud, elsewhere):
    assert "RDDF  Pe" in run(rdmud, "demo", "--symbols", 5000, **elsewhere).stdout


def test_the_wheel_beside_gnu_radio(wheel, elsewhere):
    names = zipfile.ZipFile(wheel).namelist()
    assert "gnuradio/__init__.py" not in names and "gnuradio/rdmud/libhwy.so.1" in names
    assert "gnuradio/rdmud/py.typed" in names
    rdmud = pip_install(wheel, elsewhere, "--system-site-packages")
    assert_demo_runs(rdmud, elsewhere)
    assert "PROBLEM" not in run(rdmud, "doctor", **elsewhere).stdout
    run(
        rdmud,
        "grc",
        "--compile",
        ROOT / "examples/error_rates/ber_headless.grc",
        "-o",
        ".",
        **elsewhere,
    )
    assert "Pe" in run(rdmud.with_name("python"), "ber_headless.py", **elsewhere).stdout


def test_the_wheel_without_gnu_radio(wheel, elsewhere):
    rdmud = pip_install(wheel, elsewhere)
    assert "trials" in run(rdmud, "sweep", "-M", "9,18", "--plot", "a.png", **elsewhere).stdout
    assert "rddf" in run(rdmud, "plan", "--target", 0.01, "--method", "rddf", **elsewhere).stdout
    assert "blocks need GNU Radio" in run(rdmud, "demo", check=False, **elsewhere).stderr
    script = """
import numpy
from gnuradio import rdmud
design, sent = rdmud.Design(), rdmud.Traffic(100, 1).symbols(0, 100)
decided = rdmud.detect(design, design.correlate(design.spread(sent)), "rddf", 1)
print(int(numpy.__version__.split(".")[0]) >= 2, sent.any(), (decided == sent).all())
"""
    assert run(rdmud.with_name("python"), "-c", script, **elsewhere).stdout == "True True True\n"
    kernels = next(elsewhere["cwd"].rglob("_kernels.*.so"))
    assert str(kernels.parent / "libhwy") in run("ldd", kernels).stdout


def test_pip_from_a_git_url(elsewhere):
    assert_demo_runs(
        pip_install(f"git+{ROOT.as_uri()}", elsewhere, "--system-site-packages"), elsewhere
    )


@pytest.mark.skipif(os.geteuid() != 0, reason="installing a package needs root")
def test_the_debian_package(elsewhere):
    if os.path.exists("/usr/bin/rdmud"):
        pytest.skip("gr-rdmud is installed already, and this test would remove it")
    run(ROOT / "run", "deb", elsewhere["cwd"], **SLOW)
    # GRC caches a block file by its date, and every build of one version has the changelog's.
    elsewhere["env"]["HOME"] = str(elsewhere["cwd"])
    run("dpkg", "-i", *elsewhere["cwd"].glob("*.deb"), **elsewhere)
    try:
        assert_demo_runs("/usr/bin/rdmud", elsewhere)
        assert "PROBLEM" not in run("/usr/bin/rdmud", "doctor", **elsewhere).stdout
        run("grcc", ROOT / "examples/error_rates/ber_headless.grc", "-o", ".", **elsewhere)
    finally:
        run("dpkg", "--purge", "gr-rdmud", **elsewhere)
