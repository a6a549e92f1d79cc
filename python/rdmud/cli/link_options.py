"""The transmitter's settings as flags, for record and decode."""

import argparse
from dataclasses import replace

from ..design import Design
from ..design.matrices import MATCHED
from ..recordings.metadata import Link
from .options import picked
from .quantities import number, rate

_DESIGN = ("users", "correlators", "codes", "code_length", "matrix")


def add_link_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the link").add_argument
    add("--design", metavar="FILE", help="a saved design, in place of the next five")
    add("--users", "-N", type=number, metavar="N", help="default 100")
    add("--correlators", "-M", type=number, metavar="M", help="default 18")
    add("--codes", help="a family or a file; default gold")
    add("--code-length", "-L", type=number, metavar="L", help="default 1023")
    add("--matrix", help="a name or a file; default dft")
    add("--active", "-K", type=number, metavar="K", help="default 2")
    add("--seed", type=number, help="of the traffic; default 0")
    add("--hold", type=number, help="symbols for which the active users stay; default 1")
    add("--chip-rate", type=rate, metavar="HZ", help="default 1e6")
    add("--pilot-db", type=float, metavar="DB", help="against the weakest user; default 0")


def _given(options: argparse.Namespace, *names: str) -> dict:
    return {name: value for name, value in picked(options, *names).items() if value is not None}


def _altered(old: Design, settings: dict) -> Design:
    """Each flag changes only its own setting."""
    kept: dict = {
        "users": old.users,
        "code_length": old.code_length,
        "correlators": old.correlators,
        "codes": old.codes_name,
        "matrix": old.matrix_name,
    }
    changed = {name for name, value in settings.items() if value != kept[name]}
    wanted = kept | settings
    if not changed & {"codes", "code_length", "users"}:
        wanted["codes"] = old.signatures
    if not changed & {"matrix", "correlators", "users"} and wanted["matrix"] != MATCHED:
        wanted["matrix"] = old.matrix
    elif wanted["matrix"] == MATCHED and "correlators" not in settings:
        wanted["correlators"] = None
    return Design(**wanted, gains=1.0 if "users" in changed else old.gains)


def link_from(options: argparse.Namespace, stored: Link | None = None) -> Link:
    """The flags that were given override what is stored, or else the defaults."""
    changes = _given(options, "active", "seed", "hold", "chip_rate", "pilot_db")
    settings = _given(options, *_DESIGN)
    if options.design and settings:
        raise ValueError(f"--design already fixes {', '.join(settings)}: give it or them")
    if options.design:
        changes["design"] = Design.load(options.design)
    elif settings:
        changes["design"] = _altered(stored.design, settings) if stored else Design(**settings)
    return replace(stored, **changes) if stored else Link(**changes)
