"""Reading one header field tolerantly, and reporting how it departs from the format."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from edfconv.base.exact import readable
from edfconv.formats.edf.header import Field
from edfconv.formats.edf.texts import field_text
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

_NOT_PRINTABLE = re.compile(rb"[^ -~]")
_INTEGER = re.compile(r"[+-]?\d+", re.ASCII)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?0*\d{1,2})?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+", re.ASCII)


@lru_cache(maxsize=1024)  # the same few limits fill most headers
def parse_number(text: str) -> Fraction | None:
    return Fraction(text) if _NUMBER.fullmatch(text) else None


class Fields(NamedTuple):
    """The fields of the fixed header, or of one signal."""

    fields: dict[str, Field]
    findings: Findings
    encoding: str
    signal: str | None = None

    def report(self, code: str, name: str, message: str, within: int = 0) -> None:
        self.findings.add(code, message, self.fields[name].offset + within, name, self.signal)

    def expected(self, code: str, name: str, expectation: str) -> None:
        self.report(code, name, f"found {self.text(name)!r}, expected {expectation}")

    def fatal(self, code: str, name: str, expectation: str) -> DamagedError:
        message = f"found {self.text(name)!r}, expected {expectation}"
        return self.findings.fatal(code, message, self.fields[name].offset, name, self.signal)

    def text(self, name: str) -> str:
        return field_text(self.fields[name], self.encoding)

    def check_characters(self) -> None:
        for name, _, raw in self.fields.values():
            if name != "version" and (match := _NOT_PRINTABLE.search(raw)):
                message = f"found byte 0x{match[0][0]:02X}, expected printable ASCII"
                if not raw.isascii():
                    message += f"; read as {self.encoding}: {self.text(name)!r}"
                self.report("H03", name, message, match.start())

    def check_alignment(self, code: str, name: str) -> None:
        raw = self.fields[name].raw
        if raw.startswith(b" ") and raw.strip(b" "):
            self.report(code, name, f"found a space before {self.text(name)!r}, expected none")

    def number(self, name: str) -> Fraction | None:
        self.check_alignment("H04", name)
        text = self.text(name).strip()
        value = parse_number(text.replace(",", "."))
        if value is not None and "," in text:
            self.expected("H21", name, f"a decimal point; read as {readable(value)}")
        return value

    def integer(self, name: str, form_code: str = "H24") -> int | None:
        """A whole number. One that is spelled oddly, such as `256.0`, draws `form_code`."""
        text = self.text(name).strip()
        if _THOUSANDS.fullmatch(text):  # "1,000" may be one or a thousand
            return None
        value = self.number(name)
        if value is None or value.denominator != 1:
            return None
        if not _INTEGER.fullmatch(text):
            self.expected(form_code, name, f"{value}")
        return value.numerator

    def require_blank(self, code: str, name: str) -> None:
        if self.text(name):
            self.expected(code, name, "a blank field")
