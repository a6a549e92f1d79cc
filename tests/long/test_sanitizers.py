import os
import sys

from support.commands import run
from support.data import ROOT

KERNEL_TESTS = ["test_kernels.py", "signals", "detection/test_greedy.py", "link/test_air_format.py"]
KERNEL_TESTS += [
    "detection/test_other_methods.py",
    "detection/test_joint.py",
    "design/test_design.py",
]


def test_the_kernels_under_address_and_undefined_behaviour_sanitizers(tmp_path):
    build = ROOT / "build/sanitizers"
    options = [f"-DPYTHON_EXECUTABLE={sys.executable}", f"-DGR_PYTHON_DIR={tmp_path}"]
    options += ["-DRDMUD_SANITIZE=ON", f"-DCMAKE_INSTALL_PREFIX={tmp_path}"]
    run("cmake", "-S", ROOT, "-B", build, "-GNinja", *options)
    run("cmake", "--build", build, "--target", "install", timeout=1800)
    # Python is not built with the sanitizer, so its runtime and C++'s have to be loaded first.
    runtimes = [
        run("g++", f"-print-file-name={name}").stdout.strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    env = os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    env |= {"PYTHONPATH": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
    loaded = run(
        sys.executable, "-c", "from gnuradio.rdmud import _kernels as k; print(k.__file__)", env=env
    )
    assert loaded.stdout.startswith(str(tmp_path))
    assert "__asan_report" in run("nm", "-D", loaded.stdout.strip()).stdout
    pytest = [
        sys.executable,
        "-m",
        "pytest",
        "-qs",
        "-k",
        "not planner and not costs and not promised",
    ]
    assert (
        " passed" in run(*pytest, *KERNEL_TESTS, env=env, cwd=ROOT / "tests", timeout=3000).stdout
    )
