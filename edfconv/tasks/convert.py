"""Writing a recording, and the whole way from an input to an output."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from edfconv import registry
from edfconv.base.errors import ArgumentError, EdfconvError, UsageError
from edfconv.files.output import Output, Written, staged
from edfconv.files.paths import PathLike, folded, resolved
from edfconv.files.streams import Input, is_stream, name_of
from edfconv.model import DamagedError, Finding, Recording
from edfconv.options.declaring import Names, as_tuple, flag, pop_options, takes
from edfconv.options.reading import ReadOptions
from edfconv.options.transforms import Transforms
from edfconv.options.writing import EPOCH_OPTIONS, WriteOptions
from edfconv.registry import Reader, Writer
from edfconv.rules.stopping import stop_on
from edfconv.tasks.attach import flags_for_lists, read_annotations
from edfconv.tasks.leftovers import earlier_parts, identified_beside
from edfconv.tasks.progress import Progress, watched
from edfconv.tasks.read import about, open_input, open_settled
from edfconv.transforms.merging import merge
from edfconv.transforms.pipeline import parts_of, shaped
from edfconv.transforms.scoring.attaching import doubts_about_lists

if TYPE_CHECKING:
    from edfconv.options.keywords import ConvertKeywords, WriteKeywords
    from edfconv.transforms.privacy import Pseudonym
    from edfconv.transforms.privacy.masks import Masks


class Options(NamedTuple):
    reading: ReadOptions
    wanted: Transforms
    writing: WriteOptions


class Prepared(NamedTuple):
    """What is to be written, what came up on the way to it, and the inputs as they were read."""

    recording: Recording
    findings: tuple[Finding, ...]
    sources: list[Recording]
    masked: int | None = None  # different texts, once it is anonymized


@takes(WriteOptions)
def write(
    recording: Recording,
    path: PathLike,
    *,
    accept: Names = (),
    progress: Progress | None = None,
    **options: Unpack[WriteKeywords],
) -> Written:
    """Write a recording, whole or not at all.

    The result has the `paths`, and as `findings` the changes that the format forced.

    Args:
        recording: What to write.
        path: The output. Its suffix picks the format.
        accept: The codes of rules that are not to stop it.
        progress: Called with the number of samples that are done, and their total.

    Example:
        edfconv.write(night.select("EEG*"), "eeg.parquet", compression="zstd")
    """
    if not isinstance(recording, Recording):
        raise ArgumentError("write takes a Recording; `convert` takes a path")
    writing = WriteOptions(**options)
    with staged(Path(path), writing.force, recording.files) as output:
        written = write_parts([("", recording)], output, writing, accept, progress)
        stop_on(earlier := earlier_parts(output, writing.force), accept)
    return replace(written, findings=written.findings + earlier)


@takes(Transforms, WriteOptions, ReadOptions)
def convert(
    source: Input,
    destination: PathLike,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ConvertKeywords],
) -> Written:
    """Read, transform and write, as `edfconv convert` does.

    The result has the `paths`, and the `findings` of all three steps.

    Args:
        source: A file or folder, or a file that is open for reading bytes.
        destination: The output. Its suffix picks the format.
        strict: Refuse an input that `validate --strict` would fail.
        progress: Called with the number of samples that are done, and their total.

    Example:
        edfconv.convert("night.edf", "eeg.h5", channels="EEG*", start="22:31", highpass=0.3)
    """
    return merge_files([source], destination, strict=strict, progress=progress, **options)


@takes(Transforms, WriteOptions, ReadOptions)
def merge_files(
    sources: Sequence[Input],
    destination: PathLike,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ConvertKeywords],
) -> Written:
    """Merge several inputs, then transform and write them as `convert` does.

    Args:
        sources: Files or folders, in any order and format.
        destination: The output. Its suffix picks the format.
        strict: Refuse an input that `validate --strict` would fail.
        progress: Called with the number of samples that are done, and their total.

    Example:
        edfconv.merge_files(["part1.edf", "part2.edf"], "whole.edf")
    """
    chosen = split_options(options)
    reading, wanted, writing = chosen
    path = Path(destination)
    writer_of(path, writing)  # a wrong name should fail at once
    with prepared(list(sources), chosen, strict) as ready:
        if wanted.anonymize:
            ready = _reviewed(ready, chosen, path)
        with staged(path, writing.force, ready.recording.files) as output:
            parts = parts_of(ready.recording, wanted)
            written = write_parts(parts, output, writing, reading.accept, progress)
            stop_on(earlier := earlier_parts(output, writing.force), reading.accept)
            earlier += identified_beside(output) if wanted.anonymize else ()
    findings = ready.findings + written.findings + earlier
    return replace(written, findings=findings, masked=ready.masked)


def _reviewed(ready: Prepared, options: Options, destination: Path) -> Prepared:
    from edfconv.transforms.privacy.masks import reviewed

    review = options.wanted.review
    if review and folded(resolved(Path(review))) == folded(resolved(destination)):
        raise UsageError("the review file needs a name of its own", review)
    with reviewed(review) as masks:
        return anonymous(ready, options, masks, destination)


def anonymous(
    ready: Prepared,
    options: Options,
    masks: Masks,
    destination: Path | None = None,
    pseudonym: Pseudonym | None = None,
) -> Prepared:
    from edfconv.transforms.privacy import anonymized

    accept, stated = options.reading.accept, options.wanted.stated_texts
    recording, report = anonymized(
        ready.recording, ready.sources, masks, accept, destination, stated, pseudonym
    )
    return Prepared(recording, ready.findings + report, ready.sources, len(masks.masked))


@contextmanager
def prepared(sources: Sequence[Input], options: Options, strict: bool) -> Iterator[Prepared]:
    """The inputs, read and transformed, but not yet anonymized."""
    reading, wanted, writing = options
    with ExitStack() as stack:
        recordings = []
        for source in sources:
            reader, recording = open_settled(source, reading)
            recordings.append(stack.enter_context(recording))
            if strict:
                _require_conformance(reader, recording, name_of(source))
        recording = (
            recordings[0] if len(recordings) == 1 else merge(recordings, accept=reading.accept)
        )
        stack.enter_context(about(sources[0]))
        if recording.days and not (recording.signals or recording.annotations):
            raise _without_waveforms(recording, sources[0], reading)
        attached = stack.enter_context(read_attached(wanted, reading, recordings))
        if doubts := doubts_about_lists(recordings, attached):
            stop_on(doubts, reading.accept)
            recording = recording.with_findings(doubts)
        recording = shaped(
            recording, wanted, attached, reading.accept, writing.around or writing.label_by
        )
        yield Prepared(recording, recording.findings, [*recordings, *attached])


def split_options(options: Mapping[str, Any]) -> Options:
    rest = dict(options)
    return Options(
        pop_options(ReadOptions, rest), pop_options(Transforms, rest), WriteOptions(**rest)
    )


@contextmanager
def read_attached(
    wanted: Transforms, options: ReadOptions, inputs: Sequence[Recording]
) -> Iterator[list[Recording]]:
    flags = flags_for_lists(options, inputs)
    with ExitStack() as stack:
        paths = as_tuple(wanted.annotations)
        yield [stack.enter_context(read_annotations(path, **flags)) for path in paths]


def _without_waveforms(part: Recording, source: Input, options: ReadOptions) -> EdfconvError:
    from edfconv.formats.cards.days import days_with_waveforms

    cause = f"the card has only its summary for {part.days[-1].date}; see `edfconv therapy`"
    if is_stream(source):
        return EdfconvError(cause)
    with open_input(source, replace(options, day=None, session=None))[1] as whole:
        return EdfconvError(f"{cause}. {days_with_waveforms(whole.days)}")


def _require_conformance(reader: Reader, recording: Recording, path: PathLike) -> None:
    found = [*recording.findings, *(reader.check(recording) if reader.check else ())]
    if faults := [finding for finding in found if finding.fails(strict=True)]:
        codes = ", ".join(dict.fromkeys(finding.code for finding in faults))
        raise DamagedError(f"refused by --strict ({codes}); see `edfconv validate`", path, faults)


def write_parts(
    parts: list[tuple[str, Recording]],
    output: Output,
    options: WriteOptions,
    accept: Names,
    progress: Progress | None = None,
) -> Written:
    """Write recordings, each under its tag."""
    writer = writer_of(output.path, options)
    first = parts[0][1]
    with registry.guarded(writer.name):
        _note_unused(writer, options, output)
        for tag, recording in parts:
            with output.part(tag):
                writer.write(watched(recording, progress), output, options)
    stop_on(output.findings.all(), accept)
    return Written(
        tuple(output.paths),
        tuple(output.manifests),
        output.findings.all(),
        len(first.signals),
        sum(len(recording.annotations) for _, recording in parts),
        first.subject.is_personal and options.layout != "epochs",
    )


def writer_of(path: Path, options: WriteOptions) -> Writer:
    if (options.to or "").lower() == "bids":
        raise UsageError("a BIDS data set is made of a folder, by `batch`")
    writer = registry.writer_for(path, options.to)
    if options.layout == "epochs" and "epoch_length" not in (writer.options or ()):
        raise UsageError(f"epochs go into HDF5 or Parquet, not {writer.name}")
    return writer


def _note_unused(writer: Writer, options: WriteOptions, output: Output) -> None:
    if writer.options is None:
        return
    heeded = (
        ("layout", "compression", *EPOCH_OPTIONS) if options.layout == "epochs" else writer.options
    )
    for field in fields(options):
        is_heeded = field.name in ("to", "force", *heeded)
        if not is_heeded and getattr(options, field.name) != field.default:
            output.findings.add("W01", f"has no effect on {writer.name}", field=flag(field.name))
