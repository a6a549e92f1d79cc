"""Real copies of the pybind11 and NumPy that must not be mixed with the system's."""

import os
import shutil
from pathlib import Path

import pytest
from gnuradio import rdmud

from support.commands import run
from support.installs import command_of, configure, copy_package

PYBIND11 = run("gnuradio-config-info", "--pybind").stdout.strip()


def python_with(requirement, folder):
    run("/usr/bin/python3", "-m", "venv", folder)
    run(folder / "bin/pip", "install", requirement)
    return folder / "bin/python"


def test_the_doctor_names_both_pybind11_versions(tmp_path):
    python = python_with("pybind11==3.0.1", tmp_path / "venv")
    headers = run(python, "-c", "import pybind11; print(pybind11.get_include())").stdout.strip()
    # As if the blocks were built on a machine whose GNU Radio has that pybind11.
    info = tmp_path / "gnuradio-config-info"
    info.write_text("#!/bin/sh\necho 3.0.1\n")
    info.chmod(0o755)
    build = tmp_path / "build"
    configure(build, f"-DGR_PYBIND11_INCLUDE_DIR={headers}", f"-DGR_CONFIG_INFO={info}")
    run("cmake", "--build", build, "--target", "_blocks", timeout=1800)
    package = copy_package(tmp_path)
    shutil.copy(next(build.rglob("_blocks.*.so")), package)

    done = command_of(package, "doctor")
    assert done.returncode == 1
    assert f"built with pybind11 3.0.1, and GNU Radio with {PYBIND11}" in done.stdout


@pytest.mark.skipif(
    tuple(map(int, PYBIND11.split("."))) >= (2, 12), reason="this pybind11 reads NumPy 2"
)
def test_an_old_pybind11_is_refused_with_numpy_2(tmp_path):
    python = python_with("numpy>=2", tmp_path / "venv")
    done = configure(tmp_path / "build", f"-DPYTHON_EXECUTABLE={python}", check=False)
    assert done.returncode and "For NumPy 2, pybind11 2.12 or later" in done.stderr

    env = os.environ | {"PYTHONPATH": str(Path(rdmud.__file__).parents[2])}
    done = run(python, "-c", "import gnuradio.rdmud", env=env, check=False)
    assert f"pybind11 {PYBIND11}, which misreads the arrays of NumPy 2" in done.stderr
