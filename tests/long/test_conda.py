"""The manual's build in a fresh conda-forge environment, used from outside the checkout."""

import shutil

import pytest

from support.commands import run
from support.data import ROOT
from support.installs import user_environment

SLOW_S = 1800  # for a download of 800 MB, or a build on a busy machine


@pytest.fixture(scope="module")
def in_conda(tmp_path_factory):
    """Runs a command in an environment that has gr-rdmud installed."""
    micromamba = shutil.which("micromamba")
    if micromamba is None:
        pytest.fail(
            "This check needs micromamba on PATH. It is one file: see 'Micromamba Installation' "
            "at mamba.readthedocs.io. To leave the check out: ./run long -k 'not test_conda'",
            pytrace=False,
        )
    folder = tmp_path_factory.mktemp("conda")
    prefix = folder / "environment"
    env = user_environment() | {"PATH": "/usr/bin:/bin"}

    def call(*arguments, **options):
        return run(micromamba, *arguments, env=env, cwd=folder, timeout=SLOW_S, **options)

    def inside(*command, **options):
        return call("run", "-p", prefix, *command, **options)

    call("create", "-y", "-p", prefix, "-f", ROOT / "environment.yml")
    inside("cmake", "-S", ROOT, "-B", "build", "-G", "Ninja")
    inside("cmake", "--build", "build", "-j2")
    inside("cmake", "--install", "build")
    yield inside
    shutil.rmtree(folder)  # gigabytes, which pytest would keep


def test_the_doctor_is_content(in_conda):
    report = in_conda("rdmud", "doctor").stdout
    assert "environment/share/gnuradio/grc/blocks" in report and "apt " not in report


def test_the_headless_flowgraph_runs(in_conda):
    in_conda("grcc", "-o", ".", ROOT / "examples/error_rates/ber_headless.grc")
    assert "Pe" in in_conda("python", "ber_headless.py").stdout


def test_cmake_does_not_advise_apt(in_conda):
    without = "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON"
    warning = in_conda("cmake", "-S", ROOT, "-B", "bare", "-G", "Ninja", without).stderr
    assert "conda install -c conda-forge gnuradio-core" in " ".join(warning.split())
