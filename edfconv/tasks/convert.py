"""Writing a recording, and the whole way from an input to an output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from edfconv import registry
from edfconv.files.output import Output, Written, staged
from edfconv.model import DamagedError, EdfconvError, Recording
from edfconv.model.errors import NoTimesError
from edfconv.model.options import ReadOptions, WriteOptions, as_tuple, flag, take
from edfconv.model.progress import Progress, watched
from edfconv.registry import Reader, Writer
from edfconv.tasks.read import PathLike, about, open_input, read
from edfconv.transforms.combining import merge
from edfconv.transforms.pipeline import Transforms, parts_of, shaped


def write(
    recording: Recording, path: PathLike, *, progress: Progress | None = None, **options: Any
) -> Written:
    """Write a recording, whole or not at all. The keywords are the fields of WriteOptions."""
    return _write([("", recording)], Path(path), WriteOptions(**options), progress)


def convert(
    source: PathLike,
    destination: PathLike,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Written:
    """Read, transform and write. The keywords are the command's flags, with `_` for `-`.

    With `strict`, an input that `validate --strict` would fail is refused.
    """
    return merge_files([source], destination, strict=strict, progress=progress, **options)


def merge_files(
    sources: Sequence[PathLike],
    destination: PathLike,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Written:
    """Like `convert`, for several inputs that are merged first."""
    reading, wanted, writing = split_options(options)
    registry.writer_for(Path(destination), writing.to)  # a wrong name should fail at once
    with ExitStack() as stack:
        recordings = []
        for source in sources:
            reader, recording = open_input(Path(source), reading)
            recordings.append(stack.enter_context(recording))
            if strict:
                _require_conformance(reader, recording, source)
        recording = recordings[0] if len(recordings) == 1 else merge(recordings)
        with about(sources[0]):
            if recording.days and not (recording.signals or recording.annotations):
                raise EdfconvError("the card has only its summary for that; see `edfconv therapy`")
            attached = read_attached(wanted, reading)
            recording = shaped(recording, wanted, attached)
            parts = parts_of(recording, wanted, [*recordings, *attached])
            written = _write(parts, Path(destination), writing, progress)
    return replace(written, findings=recording.findings + written.findings)


def split_options(options: Mapping[str, Any]) -> tuple[ReadOptions, Transforms, WriteOptions]:
    rest = dict(options)
    return take(ReadOptions, rest), take(Transforms, rest), WriteOptions(**rest)


def read_attached(wanted: Transforms, options: ReadOptions) -> list[Recording]:
    """The annotation files. Of the input flags, only those about text apply to them too."""
    attached = []
    for path in as_tuple(wanted.annotations):
        try:
            with read(
                path,
                encoding=options.encoding,
                decimal=options.decimal,
                date_order=options.date_order,
            ) as other:
                attached.append(other)
        except NoTimesError:
            raise DamagedError(
                "a list of annotations needs the columns onset and text", path
            ) from None
    return attached


def _require_conformance(reader: Reader, recording: Recording, path: PathLike) -> None:
    found = [*recording.findings, *(reader.check(recording) if reader.check else ())]
    if faults := [finding for finding in found if finding.fails(strict=True)]:
        codes = ", ".join(dict.fromkeys(finding.code for finding in faults))
        raise DamagedError(f"refused by --strict ({codes}); see `edfconv validate`", path, faults)


def _write(
    parts: list[tuple[str, Recording]], path: Path, options: WriteOptions, progress: Progress | None
) -> Written:
    """Write recordings, each under its tag. Either all appear or none."""
    writer = registry.writer_for(path, options.to)
    first = parts[0][1]
    with staged(path, options.force, first.files) as output, registry.guarded(writer.name):
        _note_unused(writer, options, output)
        for tag, recording in parts:
            with output.part(tag):
                writer.write(watched(recording, progress), output, options)
    return Written(
        tuple(output.paths),
        tuple(output.manifests),
        output.findings.all(),
        len(first.signals),
        sum(len(recording.annotations) for _, recording in parts),
        first.subject.is_personal,
    )


def _note_unused(writer: Writer, options: WriteOptions, output: Output) -> None:
    if writer.options is None:
        return
    for field in fields(options):
        is_heeded = field.name in ("to", "force", *writer.options)
        if not is_heeded and getattr(options, field.name) != field.default:
            output.findings.add("W01", f"has no effect on {writer.name}", field=flag(field.name))
