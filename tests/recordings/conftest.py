import json
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.rdmud.cli import main


@pytest.fixture
def rdmud(capfd):
    """Runs a command in this process."""

    def run(*arguments, status=0):
        found, (out, err) = main([str(argument) for argument in arguments]), capfd.readouterr()
        assert found == status, err
        return SimpleNamespace(stdout=out, stderr=err)

    return run


@pytest.fixture
def decoded(rdmud):
    return lambda *given, status=0: json.loads(
        rdmud("decode", *given, "--json", status=status).stdout
    )


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    meta = tmp_path_factory.mktemp("recording") / "link.sigmf-meta"
    main(["record", str(meta), "--symbols", "400"])
    return meta


@pytest.fixture(scope="session")
def clean(recording):
    return np.fromfile(recording.with_suffix(".sigmf-data"), np.complex64)


@pytest.fixture(scope="session")
def values():
    """3000 samples that every type holds exactly."""
    return (np.random.default_rng(0).integers(-128, 128, 6000) / 128).astype("f4").view("c8")
