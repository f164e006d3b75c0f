"""Whether a file holds what a ventilator writes, as far as its first bytes show."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.files.compressed import leading_bytes
from edfconv.files.encodings import encoding_together
from edfconv.formats.cards.names import FIELDS, role_of
from edfconv.formats.edf.header import ANNOTATION_LABELS, BLOCK, fixed_fields, signal_fields
from edfconv.formats.edf.texts import field_text, header_texts

_RESMED = re.compile(rb"SRN=.*MID=")
_AIR = re.compile(
    r"(?i)pres|flow|leak|le[ck]k|druc?k|tidal|压力|流量|漏气|cm ?h2o|hpa|mbar|l/[ms]|lpm"
)
_ELECTRODE = re.compile(r"(?i)\b(E[ECKOM]G)\b")
_VOLTS = re.compile(r"[uµμmn]V")
_SUMMARY_ROLES = {"usage", "total", "date", "ahi", "mode"}


def bears_out(path: Path, kind: str) -> bool | None:
    """Whether the file is of the kind that its name says. None if its content cannot tell."""
    try:
        head = leading_bytes(path)
        fixed = fixed_fields(head)
        count = int(fixed["signal count"].raw.strip(b" \0"))
    except (OSError, ValueError):
        return None
    if len(head) < BLOCK or count < 1:
        return None
    if _RESMED.search(fixed["recording"].raw):
        return True
    encoding = encoding_together(header_texts(head, count))
    texts = (
        [field_text(fields[name], encoding) for name in ("label", "physical dimension")]
        for fields in signal_fields(head, count)
    )
    signals = [(label, unit) for label, unit in texts if label not in ANNOTATION_LABELS]
    if any(_is_electrode(label, unit) for label, unit in signals):
        return False
    if kind == "summary":
        is_daily = fixed["record duration"].raw.startswith(b"86400")
        return is_daily or any(role_of(label, FIELDS) in _SUMMARY_ROLES for label, _ in signals)
    # Blood pressure is in mmHg.
    return any(_AIR.search(f"{label} {unit}") and unit != "mmHg" for label, unit in signals) or None


def _is_electrode(label: str, unit: str) -> bool:
    is_known = _AIR.search(label) or role_of(label, FIELDS)
    return bool(_ELECTRODE.search(label) or (_VOLTS.fullmatch(unit) and not is_known))
