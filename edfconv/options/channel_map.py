"""The TOML file that says which signals to make, and from what."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from edfconv.base import limits
from edfconv.base.errors import UsageError, reason_of
from edfconv.base.exact import exact
from edfconv.base.wording import suggestion
from edfconv.files.paths import PathLike
from edfconv.files.text_files import TextFile
from edfconv.model.signal.kinds import KINDS, Kind
from edfconv.model.signal.names import safe_name

_KEYS = ("from", "unit", "rate", "kind", "optional")
_EXAMPLE = 'such as from = ["C3-M2", { signal = "C3", minus = ["M2"] }]'


class Choice(NamedTuple):
    """One way to make a signal: from a pattern, minus the mean of other patterns."""

    signal: str
    minus: tuple[str, ...] = ()


@dataclass(frozen=True)
class Wanted:
    label: str
    choices: tuple[Choice, ...]
    unit: str | None = None
    rate: Fraction | None = None
    is_optional: bool = False
    kind: Kind | None = None


@dataclass(frozen=True)
class ChannelMap:
    signals: tuple[Wanted, ...]
    files: tuple[str, ...] = field(default=(), repr=False)


class _FaultError(Exception):
    def __init__(self, cause: str, key: str | None = None) -> None:
        super().__init__(cause)
        self.key = key


def load_channel_map(source: PathLike | Mapping[str, Any]) -> ChannelMap:
    """From a file, or from what that file would hold. A fault is named with its line."""
    if isinstance(source, Mapping):
        return ChannelMap(_signals(source, "", None))
    import tomllib

    text = _text_of(Path(source))
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause = f"the channel map is no valid TOML: {error}"
        if "']'" in str(error):
            cause += '; a name with spaces goes in quotes, as in ["EEG C3"]'
        raise UsageError(cause, source) from None
    return ChannelMap(_signals(tables, text, source), (str(Path(source).absolute()),))


def _text_of(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise UsageError("a channel map has to be a file", path)
        with TextFile.of(path).open() as file:
            text = file.read(limits.LINE_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read the channel map: {reason_of(error)}", path) from None
    if len(text) > limits.LINE_BYTES:
        size = limits.past(Path(path).stat().st_size, limits.LINE_BYTES, "bytes")
        raise UsageError(f"the channel map has {size}", path)
    return text


def _signals(tables: Mapping[str, Any], text: str, path: PathLike | None) -> tuple[Wanted, ...]:
    signals, taken = [], {"time"}
    for label, table in tables.items():
        try:
            if not label.strip() or (name := safe_name(label).casefold()) in taken:
                raise _FaultError("a name has to differ from `time` and the others, in any case")
            taken.add(name)
            signals.append(_wanted(label, table))
        except _FaultError as fault:
            line = _line_of(text, label, fault.key)
            place = f"line {line}, [{label}]" if line else f"[{label}]"
            raise UsageError(f"{place}: {fault}", path) from None
    if not signals:
        raise UsageError("the channel map names no signal", path)
    return tuple(signals)


def _wanted(label: str, table: Any) -> Wanted:
    if not isinstance(table, Mapping):
        raise _FaultError(f"a signal is a table: [NAME], and below it a line {_EXAMPLE}")
    for key in table:
        if key not in _KEYS and isinstance(table[key], Mapping):
            raise _FaultError(f'a name with a dot goes in quotes, as in ["{label}.{key}"]')
        if key not in _KEYS:
            raise _FaultError(f"unknown key {key!r}{suggestion(key, _KEYS)}", key)
    unit, rate, optional = table.get("unit"), table.get("rate"), table.get("optional", False)
    if not (choices := _listed(table.get("from", []))):
        raise _FaultError(f"`from` has to name a signal, {_EXAMPLE}", "from")
    if unit is not None and not _is_text(unit):
        raise _FaultError(f'`unit` takes a text such as "uV", not {unit!r}', "unit")
    if rate is not None and not (type(rate) in (int, float, Fraction) and 1e-12 < rate < 1e12):
        raise _FaultError(f"`rate` takes a number above 0, not {rate!r}", "rate")
    if not isinstance(optional, bool):
        raise _FaultError(f"`optional` takes true or false, not {optional!r}", "optional")
    kind = table.get("kind")
    if kind is not None and kind not in KINDS:
        raise _FaultError(f"`kind` takes {', '.join(KINDS)}, not {kind!r}", "kind")
    return Wanted(label, tuple(map(_choice, choices)), unit, rate and exact(rate), optional, kind)


def _choice(node: Any) -> Choice:
    if not isinstance(node, Mapping):
        node = {"signal": node}
    for key in node:
        if key not in Choice._fields:
            raise _FaultError(
                f"unknown key {key!r} in `from`{suggestion(key, Choice._fields)}", "from"
            )
    signal, minus = node.get("signal"), _listed(node.get("minus", []))
    if not all(map(_is_text, [signal, *minus])) or ("minus" in node and not minus):
        raise _FaultError(f"`from` takes names of signals in quotes, {_EXAMPLE}", "from")
    return Choice(signal, tuple(minus))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _line_of(text: str, label: str, key: str | None) -> int | None:
    """tomllib keeps no places, so the table and its key are looked for in the text."""

    def quoted(name: str) -> str:
        return rf"""[ \t]*["']?{re.escape(name)}["']?[ \t]*"""

    table = re.search(rf"(?m)^[ \t]*\[*{quoted(label)}[].=]", text)
    if table is None:
        return None
    body = re.split(r"(?m)^\[", text[table.end() :], maxsplit=1)[0]
    position = table.end()
    if key and (found := re.search(rf"(?m)^{quoted(key)}=", body)):
        position += found.start()
    return text.count("\n", 0, position) + 1
