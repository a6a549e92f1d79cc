"""The GNU Radio blocks: ports, tags and messages around the plain objects that do the work.

Nothing else in the package imports GNU Radio.
"""

try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    import sys

    raise ImportError(
        f"gr-rdmud's blocks need GNU Radio 3.10, which {sys.executable} cannot import ({error}). "
        "Install it (Debian: apt install gnuradio) and use the system's Python, or a virtual "
        "environment made from it with --system-site-packages. Designs, detection, sweeps and "
        "plans work without it."
    ) from error
