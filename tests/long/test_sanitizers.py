import os
import sys

import pytest

from support.commands import run
from support.data import ROOT
from support.installs import configure

TESTS = {
    "_kernels": [
        "test_kernels.py",
        "reception/test_reception_kernels.py",
        "signals",
        "design/test_design.py",
        "design/test_structure.py",
        "detection/test_greedy.py",
        "detection/test_joint.py",
        "detection/test_blind.py",
        "detection/test_other_methods.py",
        "modulation/test_deciding.py",
        "reception/test_canceller.py",
        "waveform/test_air_format.py",
        "reception/test_slips.py",
        "reception/test_several_radios.py",
    ],
    "_blocks": [
        "blocks/test_lifetime.py",
        "blocks/test_streams.py",
        "packets/test_stock_blocks.py",
    ],
}


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    build, prefix = ROOT / "build/sanitizers", tmp_path_factory.mktemp("sanitized")
    options = [f"-DPYTHON_EXECUTABLE={sys.executable}", f"-DGR_PYTHON_DIR={prefix}"]
    configure(build, *options, "-DRDMUD_SANITIZE=ON", f"-DCMAKE_INSTALL_PREFIX={prefix}")
    run("cmake", "--build", build, "--target", "install", timeout=1800)
    # Python is not built with the sanitizer, so its runtime and C++'s have to be loaded first.
    runtimes = [
        run("g++", f"-print-file-name={name}").stdout.strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    env = os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    return env | {"PYTHONPATH": str(prefix), "OPENBLAS_NUM_THREADS": "1"}


@pytest.mark.parametrize("module", TESTS)
def test_under_address_and_undefined_behaviour_sanitizers(module, env):
    script = f"from gnuradio.rdmud import {module}; print({module}.__file__)"
    loaded = run(sys.executable, "-c", script, env=env).stdout.strip()
    assert loaded.startswith(env["PYTHONPATH"])
    assert "__asan_report" in run("nm", "-D", loaded).stdout
    arguments = ["-qs", "-k", "not planner and not costs and not promised", *TESTS[module]]
    done = run(
        sys.executable, "-m", "pytest", *arguments, env=env, cwd=ROOT / "tests", timeout=3000
    )
    assert " passed" in done.stdout
