"""The GNU Radio blocks: ports, tags and messages around the plain objects that do the work.

Nothing else in the package imports GNU Radio.
"""

import sys
from importlib.util import find_spec

from ..advice import GET_GNURADIO, REBUILD
from ..checks import InstallError

try:
    from gnuradio import gr
except ImportError as error:
    raise InstallError(
        f"gr-rdmud's blocks need GNU Radio 3.10, which {sys.executable} cannot import ({error}). "
        "Designs, detection, sweeps and plans work without it",
        GET_GNURADIO,
    ) from error

if find_spec(".._blocks", __name__) is None:
    raise InstallError(
        "gr-rdmud was built without its blocks, which need GNU Radio's headers", REBUILD
    )

try:
    from .. import _blocks
except ImportError as error:
    if error.path is None:  # not the loader's error but the module's own, which says it all
        raise
    raise InstallError(
        f"gr-rdmud's blocks do not load ({error}). They were probably built for another GNU Radio "
        f"than this one, {gr.version()}",
        REBUILD,
    ) from error
