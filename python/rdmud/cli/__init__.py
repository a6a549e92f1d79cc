"""The rdmud command. Each subcommand is a module with add_arguments() and run()."""

import argparse
from collections.abc import Sequence

from ..version import __version__
from . import decode, demo, doctor, grc, listen, methods, plan, record, reproduce, send, sweep
from .console import tell, tidy_streams

_COMMANDS = (demo, doctor, grc, methods, sweep, plan, reproduce, record, decode, send, listen)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rdmud", description="Reduced-dimension multiuser detection for GNU Radio."
    )
    parser.add_argument("--version", action="version", version=f"gr-rdmud {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in _COMMANDS:
        text = module.__doc__ or ""
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=text.partition("\n")[0],
            description=text,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation would break when a later release adds a flag
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = make_parser()
    options = argparse.Namespace()  # it names the command even while the flags are being read
    with tidy_streams(options):
        parser.parse_args(arguments, options)
        try:
            return int(options.run(options) or 0)
        except (ValueError, ImportError, OSError, RuntimeError) as error:
            tell(options, error)
            return 2 if isinstance(error, ValueError) else 1
        except KeyboardInterrupt:
            tell(options, "interrupted")
            return 130
