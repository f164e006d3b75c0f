"""One signal's header: its description and its calibration."""

from __future__ import annotations

import re
from typing import NamedTuple

from edfconv.formats.edf import prefilter
from edfconv.formats.edf.header import BDF, LIMIT_FIELDS, STATUS_LABEL, Flavour
from edfconv.model import BitField, Calibration, Linear, Logarithmic
from edfconv.model.calibration import integer_range
from edfconv.readers.edf.fields import Fields, parse_number
from edfconv.readers.edf.standard_texts import departures

_UNSCALED = "the stored integers are given"
_FILTER = re.compile(r"\b(HP|LP|N):\s*(\d|\.\d|DC)", re.IGNORECASE)


class Description(NamedTuple):
    label: str
    unit: str
    transducer: str
    prefilter: str
    calibration: Calibration | None
    missing: int | None


def describe(fields: Fields, flavour: Flavour, is_plus: bool) -> Description:
    label, unit = fields.text("label"), fields.text("physical dimension")
    filters = fields.text("prefiltering")
    linear = _linear(fields, flavour)
    calibration: Calibration | None = linear
    formula = prefilter.LOG_FORMULA.search(filters)
    if flavour is BDF and label == STATUS_LABEL:
        calibration, unit = BitField(), ""
    elif unit == prefilter.LOG_DIMENSION:
        calibration = _logarithmic(fields, formula, linear)
        unit = formula[1].strip() if formula and calibration else ""
    elif formula:
        fields.expected("F01", "physical dimension", "'Filtered' beside the logarithmic formula")
    if calibration is None and unit:
        fields.expected("S07", "physical dimension", "a blank field, as the signal has no scale")
        unit = ""

    no_value = prefilter.NO_VALUE.search(filters)
    low, high = integer_range(flavour.bits)
    missing = int(no_value[1]) if no_value and low <= int(no_value[1]) <= high else None
    filters = prefilter.NO_VALUE.sub("", prefilter.LOG_FORMULA.sub("", filters)).strip()
    _advise(fields, flavour, is_plus, "" if formula else filters)
    return Description(label, unit, fields.text("transducer"), filters, calibration, missing)


def check_annotation_header(fields: Fields, flavour: Flavour) -> None:
    for name, limit in zip(LIMIT_FIELDS[2:], integer_range(flavour.bits), strict=True):
        if fields.integer(name, "S03") != limit:
            fields.expected("B07" if flavour is BDF else "P13", name, str(limit))
    low, high = (fields.number(name) for name in LIMIT_FIELDS[:2])
    if low is None or high is None or low == high:
        name = "physical minimum" if low is None or low == high else "physical maximum"
        fields.expected("P14", name, "two different numbers as physical limits")
    fields.require_blank("P15", "transducer")
    fields.require_blank("P15", "prefiltering")
    fields.require_blank("P16", "physical dimension")
    fields.require_blank("P17", "signal reserved")


def _linear(fields: Fields, flavour: Flavour) -> Linear | None:
    physical = [fields.number(name) for name in LIMIT_FIELDS[:2]]
    digital = [fields.integer(name, "S03") for name in LIMIT_FIELDS[2:]]
    for name, value in zip(LIMIT_FIELDS[:2], physical, strict=True):
        if value is None:
            fields.expected("S01", name, f"a number; {_UNSCALED}")
    lowest, highest = integer_range(flavour.bits)
    for name, code in zip(LIMIT_FIELDS[2:], digital, strict=True):
        if code is None:
            fields.expected("S12", name, f"a whole number; {_UNSCALED}")
        elif not lowest <= code <= highest:
            fields.expected("B03" if flavour is BDF else "S04", name, f"{lowest} to {highest}")
    (bottom, top), (low, high) = physical, digital
    if bottom is not None and bottom == top:
        fields.expected("S02", "physical minimum", f"it to differ from the maximum; {_UNSCALED}")
    if low is not None and high is not None and low >= high:
        outcome = _UNSCALED if low == high else "the scale is applied as written"
        fields.expected("S05", "digital minimum", f"less than the maximum {high}; {outcome}")
    if bottom is None or top is None or low is None or high is None:
        return None
    return None if bottom == top or low == high else Linear(bottom, top, low, high)


def _logarithmic(
    fields: Fields, formula: re.Match[str] | None, linear: Linear | None
) -> Logarithmic | None:
    if formula is None:
        fields.expected("F03", "prefiltering", f"sign*LN[sign*(unit)/(Ymin)]/(a); {_UNSCALED}")
        return None
    if linear:
        found = linear.physical_min, linear.physical_max, linear.digital_min, linear.digital_max
        for name, value, sign in zip(LIMIT_FIELDS, found, (-1, 1, -1, 1), strict=True):
            if value != sign * prefilter.LOG_LIMIT:
                fields.expected("F02", name, str(sign * prefilter.LOG_LIMIT))
    floor, slope = (parse_number(formula[n].strip().replace(",", ".")) for n in (2, 3))
    if floor is None or slope is None or floor <= 0 or slope <= 0:
        fields.expected("F04", "prefiltering", f"Ymin and a above 0; {_UNSCALED}")
        return None
    return Logarithmic(floor, slope)


def _advise(fields: Fields, flavour: Flavour, is_plus: bool, filters: str) -> None:
    for name in ("label", "transducer", "physical dimension", "prefiltering"):
        fields.check_alignment("H26", name)
    if is_plus or flavour is not BDF:
        fields.require_blank("S10", "signal reserved")
    if filters and not _FILTER.search(filters):
        fields.expected("S08", "prefiltering", "the style 'HP:0.5Hz LP:70Hz N:60Hz'")
    if not fields.text("transducer"):
        fields.expected("S09", "transducer", "the kind of sensor")
    if is_plus:
        label, unit = fields.text("label"), fields.text("physical dimension")
        for code, name, expectation in departures(label, unit):
            fields.expected(code, name, expectation)
