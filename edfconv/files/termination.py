"""Ending by an exception when the process is told to end, so that temporary files are removed."""

from __future__ import annotations

import signal
import sys

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def exit_cleanly_on_signals() -> None:
    def end(number: int, _: object) -> None:
        for ending in _ENDINGS:  # a second one would cut the cleaning short
            signal.signal(ending, lambda *_: None)
        sys.exit(128 + number)

    for ending in _ENDINGS:
        if ending == signal.SIGTERM or signal.getsignal(ending) != signal.SIG_IGN:  # nohup
            signal.signal(ending, end)
