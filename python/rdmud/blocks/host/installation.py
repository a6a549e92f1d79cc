"""Facts about the installed GNU Radio."""

from gnuradio import gr


def gnuradio_version() -> str:
    return str(gr.version())


def grc_folders() -> list[str]:
    """Where GRC looks for blocks, by its own rules."""
    from gnuradio.grc.core.Config import Config

    return list(Config(version=gr.version(), prefs=gr.prefs()).block_paths)
