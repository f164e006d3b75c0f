"""Which files below its folder a batch reads, and which it passes over."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from edfconv import registry
from edfconv.files.paths import is_hidden, is_same_file
from edfconv.options.channel_map import ChannelMap
from edfconv.tasks.batch.bids.naming import require_labels
from edfconv.tasks.batch.companions import require_one_meaning, with_companions
from edfconv.tasks.batch.journal import files_of
from edfconv.tasks.batch.planning import Input
from edfconv.tasks.batch.request import Request
from edfconv.tasks.batch.study import inputs_in
from edfconv.tasks.find import recordings_at


def inputs_of(request: Request) -> list[Input]:
    root, no_inputs = request.root, [*request.shared, *request.private_files.values()]
    if request.study:
        found = inputs_in(request.study, root, request.is_bids)
    else:
        found = [
            Input(path.relative_to(root).as_posix())
            for path in recordings_at(root, request.options.reading, request.out)
            if not any(is_same_file(path, other) for other in no_inputs)
        ]
    inputs = [replace(item, files=_declared(root / item.name, request)) for item in found]
    if request.is_bids:
        require_labels(inputs, request)
    require_one_meaning(request.shared, inputs, root)
    return with_companions(inputs, root, request.patterns) if request.patterns else inputs


def _declared(path: Path, request: Request) -> tuple[str, ...]:
    return tuple(map(str, registry.files_of(path, request.options.reading.from_format) or ()))


def files_passed_over(request: Request, inputs: Sequence[Input]) -> str:
    """Counted by suffix. What follows a dot may be a name, so an anonymous batch has one count."""
    used = {os.path.abspath(path) for path in files_read(request, inputs)}  # noqa: PTH100
    suffixes: Counter[str] = Counter()
    for parent, folders, names in os.walk(os.path.normpath(request.root)):
        shown = (name for name in folders if not is_hidden(name))
        folders[:] = [name for name in shown if not is_same_file(Path(parent, name), request.out)]
        for path in (Path(parent, name) for name in names if not is_hidden(name)):
            if str(path) not in used:
                suffix = path.suffix.lower() or "without a suffix"
                suffixes["files" if request.options.wanted.anonymize else suffix] += 1
    return ", ".join(f"{count:,} {suffix}" for suffix, count in suffixes.most_common())


def files_read(request: Request, inputs: Sequence[Input]) -> Iterator[Path]:
    yield from request.shared
    yield from filter(None, [request.study])
    if isinstance(channel_map := request.options.wanted.channel_map, ChannelMap):
        yield from map(Path, channel_map.files)
    for item in inputs:
        yield from files_of(request.root / item.name, request.out)
        yield from map(Path, (*item.files, *item.attached))
