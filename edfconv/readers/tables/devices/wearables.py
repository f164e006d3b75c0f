"""Watches, wristbands, rings and straps."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from edfconv.model import Clock, DamagedError
from edfconv.readers.tables.csv.completion import completed
from edfconv.readers.tables.csv.delimiter import ONE_COLUMN
from edfconv.readers.tables.csv.general import general_layout
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.table import Layout
from edfconv.readers.text.durations import elapsed_seconds
from edfconv.readers.text.headings import with_unit
from edfconv.readers.text.times import clock_of_number, date_of, date_order_of

_EMPATICA_NAMES = {
    "ACC": ["ACC X [g/64]", "ACC Y [g/64]", "ACC Z [g/64]"],
    "BVP": ["BVP"],
    "EDA": ["EDA [uS]"],
    "HR": ["HR [bpm]"],
    "TEMP": ["TEMP [degC]"],
}

_ACTIGRAPH_KEYS = re.compile(r'"?(-{5}|Serial N|(Start|Download) [TD]|Epoch P|Current [MB])')
_O2RING_CODES = {"Sp.?O.?2(?!.*Reminder)|Oxygen.Level": 255, "Pulse.Rate": 65535}
_SHIMMER_RATES = tuple(32768 / divisor for divisor in (16, 32, 64, 128, 160, 256, 320, 640, 3200))


def actigraph(head: Head) -> Layout | None:
    """Its title has the sensor's rate, also above counts. An epoch of 0 stands for raw samples."""
    title = head.search(r"\A\W*Data (Table )?File Created By ActiGraph.*")
    if title is None:
        return None
    period = head.search(r"^\W*Epoch Period \(hh:mm:ss\)\W+([\d:]+)")
    epoch = period and elapsed_seconds(period[1])
    hertz = re.search(r" at ([1-9]\d{0,3}) ?Hz", title[0])
    if period is None or epoch is None:
        raise DamagedError("this export of ActiGraph's has no Epoch Period")
    rate = 1 / epoch if epoch else hertz and Fraction(hertz[1])
    if epoch and not re.search("[;\t]", head.texts[max(head.texts)]):
        head = replace(head, known_delimiter=",")  # counts are whole numbers
    below = {n: text for n, text in head.texts.items() if not _ACTIGRAPH_KEYS.match(text)}
    layout = general_layout(replace(head, texts=below))
    names = layout.names
    if not epoch and not names and head.columns_in_use == 3:
        names = [f"Accelerometer {axis}" for axis in "XYZ"]
    names = [with_unit(name, "g") if name.startswith("Accelerometer") else name for name in names]
    pattern = re.search(r"date format (\S+)", title[0])
    order = date_order_of(pattern[1]) if pattern else None
    # ActiLife does not always keep to the format that it states.
    dates = re.findall(r"(?m)^\W*Download Date\W+([\d./-]+)", "\n".join(head.texts.values()))
    is_denied = not head.options.date_order and not all(date_of(date, order) for date in dates)
    doubt = "its dates are not in the format that it states; say --date-order" if is_denied else ""
    sources = {head.line_of(period if epoch else title): "rate"}
    layout = replace(layout, names=names, rate=rate, sources=sources)
    return completed(head, replace(layout, date_order=order, start_doubt=doubt))


def apple_watch(head: Head) -> Layout | None:
    """Its keys are in the phone's language. It has one column, and never groups digits."""
    unit = head.search(r'^.*[,;\t]"?([µμu]V)[",;\t ]*$')
    rate = head.search(r"(\d{1,4}(?:[.,]\d{1,9})?) ?(hertz|hz)")
    if not (head.search(r"Watch\d+,\d") and unit and rate) or head.line_of(unit) == max(head.texts):
        return None
    if any(re.fullmatch(r"-?\d+,\d+", text) for text in head.texts.values()):
        head = replace(head, known_delimiter=ONE_COLUMN)
    has_commas = any("," in row.cells[0] for row in head.rows)
    layout = Layout(
        lines_above=min(n for n in head.texts if n > head.line_of(unit)) - 1,
        decimal="comma" if has_commas else "point",
        rate=Fraction(rate[1].replace(",", ".")) or None,
        sources={head.line_of(rate): "rate"},
    )
    layout = completed(head, layout)
    return replace(layout, names=[with_unit(layout.names[0] or "ECG", unit[1]), *layout.names[1:]])


def empatica(head: Head) -> Layout | None:
    """A row of Unix times, and a row of rates. The names are in the file's."""
    top = head.search(r'\A"?(1\d{9}(?:\.\d+|,0+\b)?)("?[,;\t][ "]{0,3}(\1|IBI))*[",;\t]*$')
    rate = head.search(r'\A.*\n"?([1-9]\d?)(?:[.,]0+)?(?:"?[,;\t] ?"?\1(?:[.,]0+)?)*[",;\t]*$')
    if top is None or not (rate or top[3] == "IBI"):
        return None
    if "," in top[1] and top[2] is None:
        head = replace(head, known_delimiter=ONE_COLUMN)
    first = head.line_of(top)
    layout = Layout(start=clock_of_number(top[1]) or Clock(), sources={first: "start"})
    if rate is None or top[3] == "IBI":
        return completed(head, replace(layout, names=["time [s]", "IBI [s]"], lines_above=first))
    known = (_EMPATICA_NAMES.get(word, ()) for word in re.findall("[A-Z]+", head.stem.upper()))
    layout = replace(
        layout,
        names=next((names for names in known if len(names) == head.columns_in_use), ()),
        lines_above=head.line_of(rate),
        rate=Fraction(rate[1]),
        sources={**layout.sources, head.line_of(rate): "rate"},
    )
    return completed(head, layout)


def o2ring(head: Head) -> Layout | None:
    if not head.search(r"^(?=.*Motion)(?=.*(Sp.?O.?2|Oxygen.Level))(?=.*Pulse.Rate)"):
        return None
    layout = general_layout(head)
    no_values = {
        column: code
        for column, name in enumerate(layout.names)
        for pattern, code in _O2RING_CODES.items()
        if re.match(pattern, name, re.IGNORECASE)
    }
    return completed(head, replace(layout, no_values=no_values, time_unit="s"))


def polar(head: Head) -> Layout | None:
    """A row of heart rates ends after the last value that it has."""
    if not head.search(r"^\W*Phone timestamp"):
        return None
    layout = completed(head, general_layout(head))
    has_short_rows = head.search(r"^\W*Phone timestamp;HR \[bpm\];HRV")
    return replace(layout, width=2, texts=frozenset({0})) if has_short_rows else layout


def shimmer(head: Head) -> Layout | None:
    if not head.search(r"_Timestamp\w*_CAL"):
        return None
    layout = general_layout(head)
    names = [name.removesuffix(" [no_units]") for name in layout.names]
    return completed(head, replace(layout, names=names, usual_rates=_SHIMMER_RATES))
