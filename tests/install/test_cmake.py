import os
import shutil

import pytest
import yaml
from gnuradio import rdmud

from support.commands import rdmud_command, run
from support.data import ROOT
from support.installs import configure, user_environment


def test_install_doctor_and_uninstall(tmp_path):
    """Under an unusual prefix, the doctor's advice is enough to mend the install."""
    build, prefix = ROOT / "build/tests", tmp_path / "prefix"
    shutil.rmtree(build, ignore_errors=True)
    # Without its cache the copy is configured afresh, but Ninja keeps the objects that ./run made.
    shutil.copytree(ROOT / "build/local", build, ignore=shutil.ignore_patterns("CMakeCache.txt"))
    clean = user_environment()
    clean["PATH"] = os.pathsep.join([os.path.dirname(shutil.which("cmake")), os.defpath])
    clean["GR_CONF_GRC_GLOBAL_BLOCKS_PATH"] = str(tmp_path / "none")  # hides any other install
    configure(build, f"-DCMAKE_INSTALL_PREFIX={prefix}", env=clean)
    run("cmake", "--build", build, "--target", "install", env=clean)
    assert (prefix / "share/gnuradio/grc/blocks/rdmud_design.block.yml").exists()
    assert (prefix / "share/gnuradio/grc/blocks/rdmud_detector.block.yml").exists()  # derived
    assert list(prefix.rglob("gnuradio/rdmud/py.typed"))
    (manifest,) = (prefix / "share/gnuradio/manifests/rdmud").iterdir()
    assert yaml.safe_load(manifest.read_text())["version"] == rdmud.__version__

    sick = run(prefix / "bin/rdmud", "doctor", check=False, env=clean, cwd=tmp_path)
    assert sick.returncode == 1 and "PROBLEM  Python" in sick.stdout
    advice = [line.partition("export ")[2] for line in sick.stdout.splitlines()]
    mended = clean | dict(line.split("=") for line in advice if line)
    assert "PROBLEM" not in run(prefix / "bin/rdmud", "doctor", env=mended, cwd=tmp_path).stdout

    run("cmake", "--build", build, "--target", "uninstall")
    assert not [path for path in prefix.rglob("*") if path.is_file() or path.name == "rdmud"]


@pytest.mark.parametrize(
    "option, header, macro, complaint",
    [
        ("HWY_INCLUDE_DIR", "hwy/highway.h", "HWY", "Highway 1.0 or later is needed, and this is"),
        ("GR_PYBIND11_INCLUDE_DIR", "pybind11/detail/common.h", "PYBIND11_VERSION", "own pybind11"),
    ],
)
def test_a_wrong_version_stops_cmake(tmp_path, option, header, macro, complaint):
    (tmp_path / header).parent.mkdir(parents=True)
    numbers = {"MAJOR": 0, "MINOR": 17, "PATCH": 3}
    (tmp_path / header).write_text(
        "".join(f"#define {macro}_{k} {v}\n" for k, v in numbers.items())
    )
    done = configure(tmp_path / "build", f"-D{option}={tmp_path}", check=False)
    assert done.returncode and complaint in done.stderr and "0.17.3" in done.stderr


def test_without_gnu_radio_cmake_builds_only_the_kernels(tmp_path):
    done = configure(tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON")
    assert "Building without the blocks" in done.stderr
    targets = run("cmake", "--build", tmp_path, "--target", "help").stdout
    assert "_kernels" in targets and "_blocks" not in targets


def test_the_demo_prints_both_detectors():
    lines = rdmud_command("demo", "--symbols", "3000").stdout.splitlines()
    assert "100 users" in lines[0]
    assert [line.split()[0] for line in lines if "in 3000 symbols" in line] == ["RDD", "RDDF"]


def test_a_bad_argument_gives_one_line():
    done = rdmud_command("demo", "--active", "101", check=False)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "got 101" in done.stderr
