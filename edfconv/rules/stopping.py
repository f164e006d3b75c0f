"""The one way to stop where a result would be wrong, or is one of two readings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from edfconv.base.errors import WriteError
from edfconv.model import DamagedError, Finding
from edfconv.rules.catalogue import RULES, codes_of


class StoppedError(DamagedError, WriteError):
    """A rule that stops can be about an input or an output. `findings` are those that stopped."""


def stopping(codes: Iterable[str], accept: Iterable[str] | None) -> list[str]:
    """Those of the codes whose rule stops, and is not accepted. A plugin's own codes never do."""
    accepted = codes_of(accept or ())
    known = (RULES[code] for code in dict.fromkeys(codes) if code in RULES)
    return [rule.code for rule in known if rule.stops and rule.code not in accepted]


def way_on(codes: Iterable[str]) -> str:
    return f"{' '.join(f'--accept {code}' for code in codes)} goes on all the same"


def stop_on(findings: Iterable[Finding], accept: Iterable[str] | None) -> None:
    findings = tuple(findings)
    codes = stopping((finding.code for finding in findings), accept)
    if not codes:
        return
    faults = [finding for finding in findings if finding.code in codes]
    file = faults[0].file
    told = (replace(f, file=None, offset=None) if f.file == file else f for f in faults)
    causes = (str(fault).replace(f"{fault.severity} {fault.code}", fault.code, 1) for fault in told)
    raise StoppedError(f"{'. '.join(causes)}. {way_on(codes)}", file, faults)
