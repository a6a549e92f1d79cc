"""Facts about the installed GNU Radio."""

import inspect
import os
from pathlib import Path

from gnuradio import gr


def gnuradio_version() -> str:
    return str(gr.version())


def grc_goes_by_prefix() -> bool:
    """conda-forge's GRC reads the folder under its prefix, and ignores `global_blocks_path`."""
    from gnuradio.grc.core.Config import Config

    return "install_prefix" in inspect.signature(Config).parameters


def grc_folders() -> list[Path]:
    """Where GRC looks for blocks, by its own rules. Of two blocks with one id, the later wins."""
    from gnuradio.grc.core.Config import Config

    prefix = {"install_prefix": gr.prefix()} if grc_goes_by_prefix() else {}
    return list(map(Path, Config(version=gr.version(), prefs=gr.prefs(), **prefix).block_paths))


def grc_variables(folder: Path) -> dict[str, str]:
    """Environment variables with which GRC reads this folder, and as late as it can."""

    def others(folders: str) -> list[str]:
        # GRC reads a folder only where it is first named.
        return [other for other in folders.split(os.pathsep) if other and Path(other) != folder]

    early = others(os.environ.get("GRC_BLOCKS_PATH", ""))
    if grc_goes_by_prefix():
        return {"GRC_BLOCKS_PATH": os.pathsep.join([*early, str(folder)])}
    late = others(gr.prefs().get_string("grc", "global_blocks_path", ""))
    return {
        "GRC_BLOCKS_PATH": os.pathsep.join(early),
        "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": os.pathsep.join([*late, str(folder)]),
    }
