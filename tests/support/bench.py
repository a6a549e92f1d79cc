"""A software radio for the real UHD and SoapySDR blocks. Tests ask for the fixture `bench`."""

import contextlib
import json
import os
import subprocess
import sys

import pytest

from support.commands import run
from support.data import ROOT
from support.examples import EXAMPLES, drive, generate


@pytest.fixture(scope="session")
def private_network():
    """Device discovery can broadcast, so it only ever runs where there is no network."""
    for prefix in (["unshare", "-n"], ["unshare", "-rn"]):
        if run(*prefix, "true", check=False).returncode == 0:
            return prefix
    pytest.skip("no network namespace can be made here")


@pytest.fixture(scope="session")
def with_driver(tmp_path_factory):
    """An environment in which SoapySDR has this driver, and none for real hardware."""
    folder, source = tmp_path_factory.mktemp("soapy"), ROOT / "tests/support/loopback_radio.cpp"
    run(
        "g++",
        "-std=c++17",
        "-O2",
        "-shared",
        "-fPIC",
        source,
        "-lSoapySDR",
        "-o",
        folder / "pipe.so",
    )
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}


class Bench:
    def __init__(self, folder, prefix, env):
        self.folder, self.prefix, self.env = folder, prefix, env
        self.home = EXAMPLES  # where it looks for flowgraphs
        os.mkfifo(folder / "air")
        self.address = f"type=soapy,driver=pipe,path={folder / 'air'}"

    def settings_for(self, name):
        """The parameters that point an example at this radio. Soapy's run at half the rate."""
        if name.startswith("soapy"):
            return {"driver": "pipe", "address": f"path={self.folder / 'air'},decimation=2"}
        return {"address": self.address}

    def drive(self, name, steps, /, **parameters):
        done = drive(name, self.folder, steps, parameters, self.prefix, self.home, env=self.env)
        return json.loads(done.stdout.partition("RESULT")[2].splitlines()[0])

    @contextlib.contextmanager
    def transmitting(self, name="usrp_transmit", *flags, pipe="air", settings=""):
        script = self.folder / f"{name}.py"
        if not script.exists():
            generate(name, self.folder, self.home)
        address = f"type=soapy,driver=pipe,path={self.folder / pipe}{settings}"
        program = [sys.executable, script, "--address", address, *flags]
        env = self.env | {"QT_QPA_PLATFORM": "offscreen"}
        with subprocess.Popen([*self.prefix, *program], env=env) as process:
            try:
                yield
            finally:
                process.kill()

    @contextlib.contextmanager
    def second_pipe(self, late):
        """Makes the pipe "air2", whose sender is that many samples behind the first."""
        os.mkfifo(self.folder / "air2")
        with open(self.folder / "air2", "r+b", buffering=0) as pipe:
            pipe.write(bytes(8 * late))
            yield self.folder / "air2"


@pytest.fixture
def bench(tmp_path, private_network, with_driver):
    return Bench(tmp_path, private_network, with_driver)
