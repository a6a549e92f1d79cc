"""The design and the transmitter's settings as flags, for the commands that need a link."""

import argparse
from dataclasses import replace
from typing import Any

from .. import checks
from ..design import Design
from ..design.arguments import CUSTOM
from ..design.matrices import MATCHED, MATRIX_NAMES
from ..design.subspace import SUBSPACE
from ..packets.framing import check_frame_length
from ..recordings.metadata import Link, PacketFormat
from ..signals.modulation import check_modulation
from .options import add_code_options, given
from .quantities import number, rate

_DESIGN = (
    "users",
    "correlators",
    "codes",
    "code_length",
    "matrix",
    "allow_dependent",
    "modulation",
    "quadrature",
    "max_delay",
)


def add_design_options(group: Any) -> None:
    add = group.add_argument
    add("--design", metavar="FILE", help="a saved design, in place of N, M, the codes and matrix")
    add("--users", "-N", type=number, metavar="N", help="default 100")
    add("--correlators", "-M", type=number, metavar="M", help="default 18")
    add_code_options(group, None)
    add("--matrix", help=f"{', '.join(MATRIX_NAMES)} or a file; default dft")
    text = "chips by which a path may be early or late, with subspace codes and --method blind"
    add("--max-delay", type=number, metavar="CHIPS", help=text)


def add_link_options(parser: argparse.ArgumentParser, packets: bool = False) -> None:
    """The link carries either test data or `packets`."""
    group = parser.add_argument_group("the link")
    add_design_options(group)
    add = group.add_argument
    if packets:
        parser.set_defaults(active=None, carries=None, seed=None, hold=None)
        add("--fec", action="store_true", help="the coded format: 8 dB less SNR, twice the time")
        add("--frame-length", type=number, metavar="SYMBOLS", help="default 128")
    else:
        add("--active", "-K", type=number, metavar="K", help="default 2")
        add(
            "--carries",
            metavar="USERS",
            help="the users who send, from 0, as in 3,17; in place of -K",
        )
        add("--seed", type=number, help="of the traffic; default 0")
        add("--hold", type=number, help="symbols for which the active users stay; default 1")
    add("--chip-rate", type=rate, metavar="HZ", help="default 1e6")
    add("--pilot-db", type=float, metavar="DB", help="against the weakest user; default 0")


def _altered(old: Design, settings: dict) -> Design:
    """Each flag changes only its own setting."""
    kept: dict = {
        "users": old.users,
        "code_length": old.code_length,
        "correlators": old.correlators,
        "codes": old.codes_name,
        "matrix": old.matrix_name,
        "modulation": old.modulation,
        "quadrature": old.has_complex_signatures,
        "max_delay": old.max_delay,
    }
    if "modulation" in settings:
        settings = settings | {"modulation": check_modulation(settings["modulation"])}
    changed = {name for name in kept if settings.get(name, kept[name]) != kept[name]}
    if not changed:
        return old
    wanted = kept | {"allow_dependent": old.dependent} | settings
    # With such codes the stored matrix belongs to them, so other codes get their own.
    tied = (old.dependent or wanted["codes"] == SUBSPACE) and old.matrix_name != CUSTOM
    if "codes" in changed:
        wanted["quadrature"] = settings.get("quadrature", False)
        wanted["max_delay"] = settings.get("max_delay", 0)
    if old.max_delay and "matrix" not in changed:
        wanted["matrix"] = "dft"  # the default, since the tones' matrix serves nothing else
    if not changed & {"codes", "code_length", "users", "quadrature", "max_delay"}:
        if old.has_complex_signatures:
            raise ValueError(
                f"--{min(changed)} cannot alter a stored design with complex subspace codes, "
                "which belong to its bank: leave it out, or give --design"
            )
        wanted["codes"] = old.signatures  # subspace codes too: another bank cannot undo the sending
    if wanted["matrix"] == MATCHED:
        wanted["correlators"] = settings.get("correlators")
    elif not changed & {"matrix", "correlators", "users"} and not tied:
        wanted["matrix"] = old.matrix
    return Design(**wanted, gains=1.0 if "users" in changed else old.gains)


def design_from(
    options: argparse.Namespace, stored: Design | None = None, more: tuple[str, ...] = ()
) -> Design | None:
    """What the flags make of the stored design, or else of the defaults. None without any flag."""
    settings = given(options, *_DESIGN, *more)
    if options.design and settings:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in settings)
        raise ValueError(
            f"--design already fixes what {flags} would set: leave out either --design or {flags}"
        )
    if options.design:
        return Design.load(options.design)
    if not settings:
        return None
    return _altered(stored, settings) if stored else Design(**settings)


def _carrying(link: Link, options: argparse.Namespace) -> Link:
    if options.carries is None:
        return link
    given = f"--carries {checks.show(options.carries)}"
    if options.active is not None:
        raise ValueError(f"give {given} or -K {options.active}, not both")
    try:
        users = [int(user) for user in options.carries.split(",")]
    except ValueError:
        raise ValueError(f"{given} must be user numbers with commas, such as 3,17") from None
    for user in users:
        checks.integer("each user in --carries", user, 0, link.design.users - 1)
    if len(set(users)) < len(users):
        raise ValueError(f"{given} names a user twice")
    return replace(link, active=users)


def link_from(options: argparse.Namespace, stored: Link | None = None) -> Link:
    """The flags that were given override what is stored, or else the defaults."""
    changes = given(options, "active", "seed", "hold", "chip_rate", "pilot_db")
    if design := design_from(options, stored.design if stored else None):
        changes["design"] = design
    return _carrying(replace(stored, **changes) if stored else Link(**changes), options)


def packet_format_from(
    options: argparse.Namespace, stored: PacketFormat | None = None
) -> PacketFormat:
    """Likewise."""
    packets = (stored or PacketFormat())._replace(**given(options, "frame_length", "fec"))
    return packets._replace(frame_length=check_frame_length(packets.frame_length))
