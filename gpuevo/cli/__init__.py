"""The `gpuevo` command.

The modules of the commands import pandas, Numba and the analyses only within their functions, so that help and a
mistyped flag are answered at once.
"""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from gpuevo import __version__
from gpuevo.base.errors import ClusterError, ConvergenceError, DeviceError, InputError, MissingExtraError
from gpuevo.base.notices import recording
from gpuevo.cli.help import Commands
from gpuevo.cli.messages import as_flags, say
from gpuevo.cli.subcommands import found_commands


@click.group(
    cls=Commands,
    commands=found_commands(),
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="gpuevo")
def commands() -> None:
    """Exact, fast analyses of graphs that change over time."""


def _fail(message: object, status: int = 1) -> NoReturn:
    say(f"gpuevo: error: {as_flags(message)}")
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. What the user can mend ends in one line on standard error, never a traceback."""
    if arguments is None:
        # The collector would go over all that is imported, again and again and once more at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with warnings.catch_warnings(), recording():
        warnings.showwarning = lambda message, *_, **__: say(f"gpuevo: note: {as_flags(message)}")
        try:
            sys.exit(commands.main(arguments, "gpuevo", standalone_mode=False) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            sys.exit(error.exit_code)
        except click.ClickException as error:
            _fail(error.format_message(), error.exit_code)
        except (click.Abort, KeyboardInterrupt):
            if arguments is None:
                say("gpuevo: interrupted")
                os._exit(130)  # an orderly exit would wait for the batches that are running
            raise
        except (InputError, DeviceError, ClusterError, ConvergenceError, MissingExtraError) as error:
            _fail(error)
        except MemoryError as error:
            _fail(f"out of memory; GPUEVO_MEMORY limits the batches ({error})")
        except OSError as error:
            # Python flushes standard output once more as it exits, which would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            _fail(f"cannot write the output: {error.strerror or error}")
