"""From how the work ended to an exit code, also where nothing can be printed any more."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from edfconv.base.errors import EdfconvError, reason_of
from edfconv.cli import console

_INTERRUPTED = 130
_BROKEN_PIPE = 141  # what a shell reports for any program whose reader has left


def exit_code(work: Callable[[], int | None]) -> int:
    try:
        code = work() or 0
        sys.stdout.flush()
    except EdfconvError as error:
        return console.tell_error(error)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        return console.tell_error(EdfconvError("out of memory"))
    except OSError as error:
        return _of_failed_write(error)
    return code


def run_to_exit(app: Callable[[], object]) -> NoReturn:
    """Help and the version are printed outside of any command."""
    code: int | str | None = 0
    try:
        app()
    except SystemExit as stop:
        # Typer and rich answer a closed pipe with 1, which means that the work failed.
        code = _BROKEN_PIPE if isinstance(stop.__context__, BrokenPipeError) else stop.code
    except OSError as error:
        code = _of_failed_write(error)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError as error:
            # Python flushes at exit, and would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            code = code or _of_failed_write(error)
    sys.exit(code)


def _of_failed_write(error: OSError) -> int:
    is_closed_on_windows = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
    if isinstance(error, BrokenPipeError) or is_closed_on_windows:
        return _BROKEN_PIPE
    # Every other output names itself.
    stream = "standard output" if error.errno in (errno.ENOSPC, errno.EFBIG) else None
    with suppress(OSError):  # it may be standard error that fails
        console.tell_error(EdfconvError(reason_of(error), error.filename or stream))
    return 1
