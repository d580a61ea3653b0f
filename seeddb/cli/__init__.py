"""The command line: a thin layer over the library, and the one place where errors become messages."""

import errno
import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from typing import Annotated, NoReturn

import typer

from seeddb import __version__
from seeddb.cli import (
    align,
    compile,
    evaluate,
    filter,
    get,
    index,
    info,
    lift,
    patterns,
    plot,
    query,
    search,
    sql,
    typing,
    view,
)
from seeddb.cli.messages import messages
from seeddb.errors import SeeddbError, UsageError
from seeddb.runtime.address_space import address_limit

log = logging.getLogger("seeddb")
_signals: list[int] = []

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
for command in (
    index.index,
    query.query,
    search.search,
    typing.type,
    align.align,
    view.view,
    lift.lift,
    get.get,
    sql.sql,
    info.info,
    index.remove,
    filter.filter,
    plot.plot,
    evaluate.evaluate,
    compile.compile,
):
    app.command()(command)
app.add_typer(patterns.app, name="patterns")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"seeddb {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A genome seed index in a DuckDB file: index once, query any pair, and ask the rest in SQL."""


def run(arguments: Sequence[str]) -> int:
    """Run a command and give its exit code."""
    with messages():
        try:
            _narrowed(arguments)(list(arguments), prog_name="seeddb")
        except SystemExit as end:
            # Typer has dealt with bad usage and interrupts, and ends with 1 when a pipe was closed.
            return 0 if _caused_by(end, BrokenPipeError) else int(end.code or 0)
        except BaseException as error:
            return _report(error)
    return 0


def _narrowed(arguments: Sequence[str]) -> typer.Typer:
    """The app with only the command that is named. Typer would first build the flags of all."""
    named = [
        command
        for command in app.registered_commands
        if command.callback and command.callback.__name__ in arguments[:1]
    ]
    if not named:
        return app
    narrowed = copy(app)
    narrowed.registered_commands, narrowed.registered_groups = named, []
    return narrowed


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        # A shell has its background jobs ignore Ctrl-C.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    # Each of these spares a short command a tenth of a second. No BLAS is used, and little garbage is made.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    code = run(sys.argv[1:])
    code = 128 + _signals[0] if _signals and code else code
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    if code or "distributed" not in sys.modules:
        # All is written and tidied. A kernel cannot be stopped, and Python would wait for it.
        os._exit(code)
    sys.exit(code)


def _stop(number: int, _: object) -> NoReturn:
    _signals.append(number)
    # An object that the interrupt leaves half made may complain as it is freed.
    sys.unraisablehook = lambda _: None
    raise KeyboardInterrupt


def _report(error: BaseException) -> int:
    # A library may have turned the interrupt into an error of its own.
    if _signals or _caused_by(error, KeyboardInterrupt):
        return 130
    if isinstance(error, SeeddbError):
        log.error("%s", error)
        return 2 if isinstance(error, UsageError) else 1
    if _is_out_of_memory(error):
        remedy = "Raise `ulimit -v`, or give" if address_limit() else "Give"
        log.error("Memory ran out. %s a lower --memory or fewer --threads.", remedy)
    elif isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        log.error("%s.%s", error, " Free some space, or choose another --temp-dir." * full)
    else:
        raise error
    return 1


def _is_out_of_memory(error: BaseException) -> bool:
    """Under `ulimit -v` it may be a library that cannot be loaded, or a thread that cannot start."""
    refused = any(words in str(error) for words in ("failed to map segment", "can't start new thread"))
    return refused or isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM


def _caused_by(error: BaseException | None, kind: type[BaseException]) -> bool:
    while error is not None and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error is not None
