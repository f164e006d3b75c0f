"""Pipes and open files as inputs. Readers seek, so a stream is first copied to a private file."""

from __future__ import annotations

import io
import os
import re
import shutil
import sys
import weakref
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO, Protocol, TypeAlias, runtime_checkable

from edfconv.base import limits
from edfconv.base.errors import ArgumentError, UsageError
from edfconv.files.byte_source import SLAB_BYTES
from edfconv.files.paths import PathLike
from edfconv.files.scratch import blaming_the_folder, write_scratch
from edfconv.model import DamagedError

STANDARD_INPUT = "-"
_PREFIX = "edfconv-stream-"
_MANY_OPEN_FILES = 512  # half of what a process may usually have


@runtime_checkable
class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Input: TypeAlias = PathLike | Readable


def is_stream(source: Input) -> bool:
    if not isinstance(source, str | os.PathLike):
        return True
    return os.fspath(source) == STANDARD_INPUT or Path(source).is_fifo()


def name_of(source: Input) -> str:
    """For messages. A name that leads to no such file, as a zip member's, is put in brackets."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    if not isinstance(name, str | os.PathLike) or not os.fspath(name).strip("<>"):
        return "<stream>"
    with suppress(OSError, ValueError, AttributeError):
        if os.path.samestat(os.fstat(source.fileno()), Path(name).stat()):  # type: ignore[attr-defined]
            return os.fspath(name)
    return f"<{os.fspath(name).strip('<>')}>"


def files_behind(source: Input) -> tuple[str, ...]:
    """The stream's name, and any path to the file that it reads, which no output may take."""
    name = name_of(source)
    if name == STANDARD_INPUT:
        return name, "/dev/stdin"
    return (name if name.startswith("<") else str(Path(name).absolute()),)


def is_copy(path: str | None) -> bool:
    return Path(path or "").parent.name.startswith(_PREFIX)


class Copy:
    """It is removed when it is closed, when nothing refers to it, or when the process ends."""

    def __init__(self, source: Input) -> None:
        import tempfile

        stack = ExitStack()
        self._remove = weakref.finalize(self, stack.close)
        try:
            with blaming_the_folder():
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=_PREFIX)))
            # The name is a hint to some readers.
            name = re.sub(r"[^\w.-]", "_", Path(name_of(source).strip("<>")).name, flags=re.ASCII)
            self.path = folder / (name[-100:].strip(".-") or "stream")
            _link_to_nameless_file(self.path, stack)
            with _opened(source) as stream, open(self.path, "wb", 0, opener=_private) as file:
                _copy(stream, file, min(limits.STREAM_BYTES, shutil.disk_usage(folder).free // 2))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._remove()


def _next_chunk(stream: Readable) -> bytes:
    try:
        return stream.read(SLAB_BYTES)
    except Exception as error:  # each kind of stream has its own, such as BadZipFile
        raise DamagedError(f"cannot read the stream ({error!r})") from error


def _link_to_nameless_file(path: Path, stack: ExitStack) -> None:
    """Where Linux allows it. Such a file ends with the process, but has to stay open till then."""
    import tempfile

    with suppress(OSError), ExitStack() as attempt:
        number = attempt.enter_context(tempfile.TemporaryFile(dir=path.parent)).fileno()
        handle = Path("/proc/self/fd").resolve() / str(number)
        if number < _MANY_OPEN_FILES and os.path.samestat(handle.stat(), os.fstat(number)):
            path.symlink_to(handle)
            stack.push(attempt.pop_all())


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _opened(source: Input) -> AbstractContextManager[Readable]:
    """What the caller opened stays open."""
    if not isinstance(source, str | os.PathLike | Readable):
        raise ArgumentError(f"an input is a path or an open file, not {type(source).__name__}")
    if not isinstance(source, str | os.PathLike):
        return nullcontext(source)
    if os.fspath(source) != STANDARD_INPUT:
        return Path(source).open("rb")
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("this stands for standard input, and nothing is piped into it")
    return nullcontext(sys.stdin.buffer)


def _copy(stream: Readable, file: BinaryIO, most: int) -> None:
    if isinstance(stream, io.TextIOBase):
        raise ArgumentError('the file is open as text; open it with "rb"')
    size = 0
    while (chunk := _next_chunk(stream)) != b"":
        if not isinstance(chunk, bytes | bytearray | memoryview):
            raise ArgumentError(f"the file has to give bytes, not {type(chunk).__name__}")
        if size + len(chunk) > most:
            excess = limits.past(size + len(chunk), most, "bytes", False)
            advice = "Save it as a file, or point TMPDIR to more room"
            raise DamagedError(f"the stream has {excess}. {advice}")
        write_scratch(file, size, [memoryview(chunk)])
        size += len(chunk)
    with suppress(OSError, AttributeError):
        if not size and stream.tell():  # type: ignore[attr-defined]
            raise UsageError("the open file is already at its end; seek to its start")
