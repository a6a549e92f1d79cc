import os
import signal
import threading

import pytest
from gnuradio import rdmud
from gnuradio.rdmud import _kernels

pytest_plugins = ["support.bench"]

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
if threading.current_thread() is threading.main_thread():  # xdist's workers are not always
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "long":
            item.add_marker(pytest.mark.long)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def design():
    return rdmud.Design()


@pytest.fixture(scope="session")
def small():
    return rdmud.Design(users=20, correlators=8, code_length=31)


@pytest.fixture(params=_kernels.instruction_sets())
def instruction_set(request):
    """Runs a test once on each instruction set that the dispatcher can pick here."""
    _kernels.use_instruction_set(request.param)
    assert _kernels.instruction_set() == request.param
    yield request.param
    _kernels.use_instruction_set(_kernels.instruction_sets()[0])
