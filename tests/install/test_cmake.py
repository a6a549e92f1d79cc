import os
import shutil

from support.commands import rdmud_command, run
from support.data import ROOT


def test_install_doctor_and_uninstall(tmp_path):
    """Under an unusual prefix, the doctor's advice is enough to mend the install."""
    build, prefix = ROOT / "build/tests", tmp_path / "prefix"
    clean = {k: v for k, v in os.environ.items() if k not in ("GRC_BLOCKS_PATH", "PYTHONPATH")}
    clean["PATH"] = os.pathsep.join([os.path.dirname(shutil.which("cmake")), os.defpath])
    run("cmake", "-S", ROOT, "-B", build, "-GNinja", f"-DCMAKE_INSTALL_PREFIX={prefix}", env=clean)
    run("cmake", "--build", build, "--target", "install", env=clean)
    assert (prefix / "share/gnuradio/grc/blocks/rdmud_design.block.yml").exists()

    sick = run(prefix / "bin/rdmud", "doctor", check=False, env=clean, cwd=tmp_path)
    assert sick.returncode == 1 and "PROBLEM  Python" in sick.stdout
    advice = [line.partition("export ")[2] for line in sick.stdout.splitlines()]
    mended = clean | dict(line.split("=") for line in advice if line)
    assert "PROBLEM" not in run(prefix / "bin/rdmud", "doctor", env=mended, cwd=tmp_path).stdout

    run("cmake", "--build", build, "--target", "uninstall")
    assert not [path for path in prefix.rglob("*") if path.is_file() or path.name == "rdmud"]


def test_the_demo_prints_both_detectors():
    lines = rdmud_command("demo", "--symbols", "3000").stdout.splitlines()
    assert "100 users" in lines[0]
    assert [line.split()[0] for line in lines if "in 3000 symbols" in line] == ["RDD", "RDDF"]


def test_a_bad_argument_gives_one_line():
    done = rdmud_command("demo", "--active", "101", check=False)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "got 101" in done.stderr
