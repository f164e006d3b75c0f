"""Every rule that a finding can cite. The table itself is `rules.tsv`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from edfconv.base.errors import UsageError
from edfconv.model import Severity


class Rule(NamedTuple):
    code: str
    severity: Severity
    stops: bool  # nothing is written, unless it is accepted
    name: str
    reason: str  # what the fault is, and why it matters
    repair: str  # what `repair` does about it, if anything


def _load() -> dict[str, Rule]:
    _, *lines = Path(__file__).with_name("rules.tsv").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines)
    return {
        code: Rule(code, Severity(severity), stops == "yes", name, reason, "".join(repair))
        for code, severity, stops, name, reason, *repair in rows
    }


RULES = _load()

# By the first letter of the code.
FAMILIES = {
    "G": "Any input",
    "H": "EDF: fixed header",
    "S": "EDF: signal headers",
    "D": "EDF: data records and samples",
    "P": "EDF+ header",
    "L": "EDF+ annotation lists",
    "K": "EDF+ time keeping",
    "B": "BDF and BDF+",
    "F": "Logarithmic coding",
    "X": "Standard texts",
    "E": "Embla",
    "V": "Ventilator cards",
    "M": "BrainVision, WFDB, EEGLAB and FIF",
    "T": "Tables, sound and manifests",
    "W": "Changes that an output or a transform forces",
    "A": "Anonymizing",
}


def codes_of(rules: Iterable[str]) -> set[str]:
    """The codes of rules that are given by code or name, several to a text with commas."""
    known = {key.lower(): rule.code for rule in RULES.values() for key in (rule.code, rule.name)}
    keys = ",".join([rules] if isinstance(rules, str) else rules).split(",")
    try:
        return {known[key.strip().lower()] for key in keys if key}
    except KeyError as error:
        raise UsageError(f"unknown rule {error}; a code is such as D12") from None
