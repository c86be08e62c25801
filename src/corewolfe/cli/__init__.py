"""The ``corewolfe`` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import NoReturn

from corewolfe import _core
from corewolfe._api.problems import PROBLEMS
from corewolfe.cli._files import check_outputs
from corewolfe.cli._output import complain
from corewolfe.cli._reading import name_standard_input
from corewolfe.io._reading import Lead, Note

__all__ = ["main"]

# A command is the module of its name in this package. Not every problem has one.
_COMMANDS = {
    name: import_module(f"{__name__}._{name}")
    for name in ("demo", *PROBLEMS, "complete", "segment", "predict")
    if find_spec(f"{__name__}._{name}")
}
_BAD_INPUT = 2
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"error: {message} (see '{self.prog} --help')")
        sys.exit(_BAD_INPUT)


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="corewolfe",
        description="Certified solvers with coresets for nonsmooth convex problems.",
        epilog="Example: corewolfe demo. The exit status is 0 when converged, 1 at a limit, "
        "and 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"corewolfe {_core.version}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, endings=getattr(module, "ENDINGS", ()))
    return parser


def _show(message: Warning | str, *_: object, **__: object) -> None:
    complain(str(message) if isinstance(message, Note) else f"warning: {message}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = _build_parser().parse_args(argv)
    try:
        # A terminal hears at once how a file was read. A script hears at the end, so that bad
        # input gets exactly one line.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            if sys.stderr.isatty():
                warnings.showwarning = _show
            name_standard_input(arguments)
            check_outputs(arguments, arguments.endings)
            status: int = arguments.run(arguments)
        for warning in caught:
            _show(warning.message)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        complain(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
    except (ValueError, ImportError) as error:
        leads = [f" ({warning.message})" for warning in caught if warning.category is Lead]
        complain(f"error: {error}{''.join(leads)}")
    except MemoryError:
        complain("error: the problem does not fit in memory")
    else:
        return status
    return _BAD_INPUT
