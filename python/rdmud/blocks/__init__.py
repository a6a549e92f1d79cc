"""The GNU Radio blocks: ports, tags and messages around the plain objects that do the work.

Nothing else in the package imports GNU Radio.
"""

import sys
from importlib.util import find_spec

from ..checks import InstallError

_BUILD = "apt install gnuradio-dev, and build and install gr-rdmud again"

try:
    from gnuradio import gr
except ImportError as error:
    raise InstallError(
        f"gr-rdmud's blocks need GNU Radio 3.10, which {sys.executable} cannot import ({error}). "
        "Designs, detection, sweeps and plans work without it",
        "apt install gnuradio, and use the system's Python, or a virtual environment made from it "
        "with --system-site-packages, keeping the system's NumPy",
    ) from error

if find_spec(".._blocks", __name__) is None:
    raise InstallError(
        "gr-rdmud was built without its blocks, which need GNU Radio's headers", _BUILD
    )

try:
    from .. import _blocks
except ImportError as error:
    if error.path is None:  # not the loader's error but the module's own, which says it all
        raise
    raise InstallError(
        f"gr-rdmud's blocks do not load ({error}). They were probably built for another GNU Radio "
        f"than this one, {gr.version()}",
        _BUILD,
    ) from error
