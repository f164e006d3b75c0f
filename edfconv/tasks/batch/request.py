"""What a batch is asked to do, checked before any input is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from edfconv.base.errors import UsageError
from edfconv.files.paths import folded, is_same_file, reachable, resolved
from edfconv.options.declaring import as_tuple
from edfconv.tasks.batch import members
from edfconv.tasks.batch.companions import split_patterns
from edfconv.tasks.batch.planning import BIDS, SAME
from edfconv.tasks.convert import Options, split_options, writer_of

_OPTIONS_OF_1_0 = {"ReadOptions": 11, "Transforms": 16, "WriteOptions": 12}


@dataclass(frozen=True)
class Request:
    root: Path
    out: Path
    options: Options
    keywords: dict[str, Any]  # the same, for a worker
    shared: list[Path]  # annotation files for every input
    patterns: list[str]  # for each input's own
    strict: bool
    force: bool
    is_dataset: bool
    key: Path | None  # of the pseudonyms
    shifts_dates: bool
    jobs: int
    scheduler: str | None
    study: Path | None
    task: str | None  # of the inputs of a BIDS data set that the study gives none

    @classmethod
    def of(
        cls,
        source: Path,
        destination: Path,
        keywords: Mapping[str, Any],
        *,
        is_dataset: bool,
        key: Path | None,
        **others: Any,
    ) -> Request:
        root, out = reachable(source.absolute()), reachable(destination.absolute(), source)
        if not root.is_dir():
            raise UsageError("batch needs a folder; `convert` takes one recording", source)
        if is_same_file(root, out):
            raise UsageError("the output needs a folder of its own", destination)
        is_bids = keywords["to"].lower() == BIDS
        if is_bids:  # it is made to be published
            gaps = "fill" if keywords.get("gaps") == "fill" else "split"
            keywords = {**keywords, "anonymize": True, "gaps": gaps}
        elif others["task"]:
            raise UsageError("--task goes with --to bids")
        options = split_options(keywords)
        # The map is read once, so that every input and every worker has the same.
        keywords = {**keywords, "channel_map": options.wanted.channel_map}
        if is_dataset:
            keywords["layout"] = members.layout_for(options, keywords.get("layout"))
            options = split_options(keywords)
        if keywords["to"].lower() not in (SAME, BIDS):
            writer_of(out, options.writing)
        elif options.writing.layout == "epochs":
            raise UsageError(f"epochs go into HDF5 or Parquet, not --to {keywords['to']}")
        if key and not options.wanted.anonymize:
            raise UsageError("--pseudonyms goes with --anonymize")
        shared, patterns = split_patterns(as_tuple(options.wanted.annotations))
        request = cls(
            root, out, options, keywords, shared, patterns, is_dataset=is_dataset, key=key, **others
        )
        if request.shifts_dates and not key:
            raise UsageError("--shift-dates goes with --pseudonyms, whose key keeps the shifts")
        if request.jobs < 1:
            raise UsageError(f"--jobs takes 1 or more, not {request.jobs}")
        for noun, path in request.private_files.items():
            _require_outside(path, out, noun)
        return request

    @property
    def is_bids(self) -> bool:
        return bool(self.keywords["to"].lower() == BIDS)

    @property
    def has_aliases(self) -> bool:
        """Whether the output folder must not name the inputs."""
        return bool(self.key) or self.is_bids

    @property
    def private_files(self) -> dict[str, Path]:
        study = self.study if self.has_aliases else None
        paths = {"key": self.key, "review file": self.options.wanted.review, "study": study}
        return {noun: Path(path) for noun, path in paths.items() if path}

    @property
    def needs_stages(self) -> bool:
        """Epochs of a chosen length, and without scoring, may well be meant to have no labels."""
        _, wanted, writing = self.options
        is_by_stage = writing.layout == "epochs" and not (writing.label_by or writing.around)
        return is_by_stage and bool(wanted.annotations or writing.epoch_length is None)

    def settings(self, version: str) -> str:
        """All that decides what becomes of an input."""
        stated = ", ".join(map(_stated, self.options))
        settings = f"({version!r}, {stated}, {self.strict})"
        return f"{settings} as a data set" if self.is_dataset else settings


def _require_outside(private: Path, out: Path, noun: str) -> None:
    link = resolved(private.absolute().parent) / private.name
    for path in (resolved(private), link):
        if Path(folded(path)).is_relative_to(folded(resolved(out))):
            cause = f"the {noun} names people, so keep it outside the output folder"
            raise UsageError(cause, private)
    if not resolved(private).parent.is_dir():
        raise UsageError(f"the folder for the {noun} does not exist", private)


def _stated(options: Any) -> str:
    """Its `repr`, without the later options that are not in use, so that old journals stay true."""
    kind = type(options).__name__
    pairs = (
        f"{field.name}={getattr(options, field.name)!r}"
        for number, field in enumerate(fields(options))
        if number < _OPTIONS_OF_1_0[kind] or getattr(options, field.name) != field.default
        if field.name not in ("accept", "review")  # which by themselves change no output
    )
    return f"{kind}({', '.join(pairs)})"
