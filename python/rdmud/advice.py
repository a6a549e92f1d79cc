"""How to get what is missing, in the words of the system that this runs on."""

import sys
from pathlib import Path

_CONDA = Path(sys.base_prefix, "conda-meta").is_dir()
_DEBIAN = not _CONDA and Path("/etc/debian_version").exists()


def how_to_install(debian: str, conda: str) -> str:
    """The way to install something here, given its packages in Debian and in conda-forge."""
    if _CONDA:
        return f"conda install -c conda-forge {conda}"
    return f"apt install {debian}" if _DEBIAN else f"install what Debian calls {debian}"


_GET_HEADERS = how_to_install("gnuradio-dev", "gnuradio-core libboost-devel pkg-config pybind11")
REBUILD = f"{_GET_HEADERS}, and build and install gr-rdmud again"

GET_GNURADIO = how_to_install("gnuradio", "gnuradio-core")
if not _CONDA:
    GET_GNURADIO += (
        ", and use the system's Python, or a virtual environment made from it "
        "with --system-site-packages, keeping the system's NumPy"
    )

GET_SIGMF = "pip install sigmf"
if _DEBIAN:
    GET_SIGMF += (
        "; or, after a CMake or Debian install, apt install python3-defusedxml python3-jsonschema "
        "python3-pip && pip install --no-deps --target /usr/local/lib/gr-rdmud sigmf"
    )
