"""Valid EDF that other programs misread, and what cures it."""

from __future__ import annotations

from collections.abc import Iterable

from edfconv.formats.edf import identity
from edfconv.formats.edf.header import fixed_fields, is_discontinuous
from edfconv.model import Recording
from edfconv.rules.collector import Findings


def warn_of_other_readers(header: bytes, recording: Recording, findings: Findings) -> None:
    """`header` is the one that is written for the recording, be it new or the source's."""

    def warn(field: str, message: str) -> None:
        findings.add("W23", message, field=field)

    if is_discontinuous(header) and any(signal.rate for signal in recording.signals):
        warn(
            "reserved",
            "the file is marked +D: MNE closes its gaps and EDFlib refuses it; --gaps fill or "
            "--gaps split gives +C",
        )
    elif is_discontinuous(header) and recording.signals:
        warn(
            "reserved",
            "edfio and EDFlib refuse unevenly spaced samples; write Parquet, or give a table its "
            "rate with --input-rate",
        )
    warn_of_year(header, findings)
    warn_of_line_feeds((annotation.text for annotation in recording.annotations), findings)


def warn_of_line_feeds(texts: Iterable[str], findings: Findings) -> None:
    if count := sum("\n" in text for text in texts):
        message = (
            "MNE and edfio lose an annotation that holds a line feed; "
            "`edfconv annotations dump -o events.csv` gives it whole"
        )
        findings.add("W23", message, field="annotation", count=count)


def warn_of_year(header: bytes, findings: Findings) -> None:
    stated = identity.startdate_of(fixed_fields(header)["recording"].raw.decode("latin-1"))
    date = identity.parse_date(stated or "")
    if date and not identity.FIRST_YEAR <= date.year <= identity.LAST_YEAR:
        message = (
            f"other programs refuse the year {date.year}, or read another century; "
            "`edfconv edit --start-date` sets one from 1985 to 2084"
        )
        findings.add("W23", message, field="start date")
