"""The entry point, where every failure becomes one line and a status."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

import click

from .. import __version__
from .._support.interrupts import is_interrupt
from .._support.special import skip_package
from .fit import detect, fit, intervention, joinpoint
from .forecast import forecast
from .messages import say, warnings_as_notes
from .monitor import monitor
from .predict import predict
from .read import read
from .streams import prepare_streams, printing

# The exit statuses. The last two are what a shell gives for SIGINT and SIGPIPE: 128 plus the signal.
FAILED = 1
BAD_USAGE = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


@click.group(
    commands=[detect, fit, forecast, intervention, joinpoint, monitor, predict, read],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="breakfit")
def breakfit() -> None:
    """Find where a trend changed, by how much, and how sure that is.

    \b
    breakfit detect cases.csv --plot cases.png
    breakfit fit cases.csv --jumps --season week --save cases.json
    breakfit forecast cases.csv --steps 12 --plot next.png
    breakfit intervention cases.csv --at 2021-03-01 --report effect.html
    breakfit joinpoint rates.csv --se se --by state --report rates.html
    breakfit monitor timings.csv --by benchmark --label commit --direction up
    breakfit predict cases.json next-month.csv --band prediction
    breakfit read cases.csv
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        _prepare_process()
    prepare_streams()
    try:
        # click's own main() prints several lines for some errors and none for others.
        with warnings_as_notes(), _context_for(arguments) as context:
            outcome = breakfit.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except (Exception, KeyboardInterrupt) as error:
        message, status = _explain(error)
        say("error", message)
        _drop_unwritable_output()
        return status
    return int(outcome or 0)  # only monitor has a status of its own


def _context_for(arguments: Sequence[str]) -> click.Context:
    with printing():  # the help or the version
        return breakfit.make_context("breakfit", list(arguments) or ["--help"])


def _prepare_process() -> None:
    # Searching pandas' objects for cycles, on import and at exit, is a fifth of a short run.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # The BLAS of NumPy and that of SciPy each start threads on import, which spin and gain a fit nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    skip_package()


def _explain(error: BaseException) -> tuple[str, int]:
    """Return the message and the exit status for an error."""
    # Compiled code wraps a Ctrl-C in another exception.
    if is_interrupt(error):
        return "interrupted", INTERRUPTED
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "breakfit"
        return f"{error.format_message().removesuffix('.')} (see {command} --help)", BAD_USAGE
    if isinstance(error, BrokenPipeError):
        return "the pipe was closed before all output was written", PIPE_CLOSED
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}", FAILED
    if isinstance(error, MemoryError):
        return "out of memory", FAILED
    if isinstance(error, ValueError | OSError):
        return str(error), FAILED
    return f"unexpected {type(error).__name__}: {error}", FAILED


def _drop_unwritable_output() -> None:
    """Discard output that cannot be written, or Python would report the failure again when it exits."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
