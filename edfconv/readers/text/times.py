"""Clock times as people write them."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress

from edfconv.base.arrays import Array, np
from edfconv.model import DamagedError
from edfconv.model.clock import EPOCH, MONTHS
from edfconv.options.reading import DateOrder

NOT_A_TIME = -(2**63)
NS = 10**9
DAY_NS = 86_400 * NS

DATE = re.compile(r"(\d{1,4})([-/.年 ]) ?(\d\d?|[A-Za-z]{3,9})[-/.月 ] ?(\d{1,4})日?", re.ASCII)
_TIME = re.compile(
    r"(?:^|[T ,_])(\d{1,3}):(\d\d|\d(?=:\d))(?::(\d\d?))?(?:[.,:](\d+))?"
    r" ?([AP]M)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? ")
_MONTH_FIRST = re.compile(r"([A-Za-z]{3,9})\.? (\d\d?),? (\d{4})")
_TIME_FIRST = re.compile(r"(\d\d?:\d\d[\d:.]*(?: ?[AP]M)?),? (\w+[-/. ]+\w+[-/., ]+\d{2,4})", re.I)
_PLAIN_ISO = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)+")


def is_clock_text(text: str) -> bool:
    return bool(_TIME.search(_date_first(text)))


def parts_per_second(texts: list[str]) -> int | None:
    """After a third colon may stand milliseconds without their zeros, or a video's frames."""
    found = [match for text in texts if (match := re.search(r"(\d+:\d\d:\d\d):(\d+)$", text))]
    widths, parts = {len(match[2]) for match in found}, {int(match[2][:9]) for match in found}
    if len(widths) > 1 and max(widths) == 3:
        return 1000
    has_whole_second = len({match[1] for match in found}) > 2
    is_frames = widths == {2} and has_whole_second and len(parts) > 5 and max(parts) < 60
    return max(parts) + 1 if is_frames else None


def _date_first(cell: str) -> str:
    text = cell.strip(" '[]\xa0").replace("\u202f", " ")
    match = _TIME_FIRST.fullmatch(text)
    return f"{match[2]} {match[1]}" if match else text


class ClockTexts:
    """Parses one column. Without dates, a jump back of over 12 hours is taken for midnight."""

    def __init__(self, date_order: DateOrder | None, last_part: str | None = None) -> None:
        """`last_part` says whether 01:30 ends in seconds ("s") or minutes ("min")."""
        self._last_part = last_part
        self.has_date: bool | None = None
        self._order = date_order
        self._dates: dict[str, int] = {}
        self.zone: int | None = None
        self._days = 0
        self._last = 0
        self.parts_per_second: int | None = None  # where a whole number of them ends each time

    def parse(self, texts: list[str]) -> Array:
        """Nanoseconds since 1970, or since the first midnight. An empty cell is NOT_A_TIME."""
        if self.has_date is not False and _PLAIN_ISO.fullmatch("\n".join(texts) + "\n"):
            with suppress(ValueError):
                self.has_date = True
                return np.array(texts, "datetime64[ns]").view(np.int64)
        return np.fromiter(map(self._one, texts), np.int64, len(texts))

    def _one(self, cell: str) -> int:
        text = _date_first(cell)
        if not text:
            return NOT_A_TIME
        match = _TIME.search(text)
        date = text[: match.start()].strip(" ,") if match else text
        if self.has_date is None:
            self.has_date = bool(date)
        if self.has_date != bool(date) or not (match or DATE.fullmatch(date)):
            raise DamagedError(f"cannot read the time {cell!r}; --time-column picks another column")
        ticks = self._time_of_day(match) if match else 0
        if date:
            return self._date(date) * DAY_NS + ticks
        self._days += ticks < self._last - DAY_NS // 2
        self._last = ticks
        return self._days * DAY_NS + ticks

    def _time_of_day(self, match: re.Match[str]) -> int:
        first, second, third, fraction, half, zone = match.groups()
        is_open = third is None and not (fraction or half or zone or self.has_date)
        if is_open and self._last_part not in ("s", "min"):
            raise DamagedError(f"{match.string!r} may be mm:ss or hh:mm; say --time-unit s or min")
        lacks_hours = third is None and (fraction or (is_open and self._last_part == "s"))
        parts = (0, first, second) if lacks_hours else (first, second, third or 0)
        hour, minute, seconds = map(int, parts)
        if seconds > 59 or (minute > 59 and third):
            raise DamagedError(f"the time {match.string!r} does not exist")
        if half:
            hour = hour % 12 + 12 * (half.upper() == "PM")
        if zone:
            # The first row's zone is the recording's clock, also across a change to summer time.
            digits = zone[1:].replace(":", "").ljust(4, "0") if zone[0] in "+-" else "0000"
            offset = (int(digits[:2]) * 60 + int(digits[2:])) * (-1 if zone[0] == "-" else 1)
            self.zone = offset if self.zone is None else self.zone
            minute += self.zone - offset
        whole = (hour * 3600 + minute * 60 + seconds) * NS
        if self.parts_per_second and fraction:
            if int(fraction[:9]) >= self.parts_per_second:
                raise DamagedError(f"the time {match.string!r} does not exist")
            return whole + int(fraction) * NS // self.parts_per_second
        return whole + int((fraction or "0")[:9].ljust(9, "0"))

    def _date(self, text: str) -> int:
        if text not in self._dates:
            try:
                date = dt.date(*self._year_month_day(text))
            except ValueError:
                date = dt.date.min
            if not 1700 <= date.year <= 2250:
                raise DamagedError(f"cannot read the date {text!r}")
            self._dates[text] = (date - EPOCH).days
        return self._dates[text]

    def _year_month_day(self, text: str) -> tuple[int, int, int]:
        text = _WEEKDAY.sub("", text).removesuffix(" at")
        if named := _MONTH_FIRST.fullmatch(text):
            return int(named[3]), MONTHS.index(named[1][:3].upper()) + 1, int(named[2])
        match = DATE.fullmatch(text)
        if not match:
            raise ValueError(text)
        first, separator, middle, last = match.groups()
        second = int(middle) if middle.isdigit() else MONTHS.index(middle[:3].upper()) + 1
        if len(first) == 4 or self._order == "ymd":
            return int(first) + 2000 * (len(first) < 4), second, int(last)
        if self._order is None and len(last) < 4 and separator in "-年" and middle.isdigit():
            raise DamagedError(f"the date {text!r} is ambiguous; say --date-order ymd, dmy or mdy")
        year = int(last) + (0 if len(last) > 2 else 1900 if int(last) >= 85 else 2000)
        if self._order is None and middle.isdigit() and int(first) != second:
            if int(first) <= 12 and second <= 12 and separator != ".":
                raise DamagedError(f"the date {text!r} is ambiguous; say --date-order dmy or mdy")
            self._order = "mdy" if second > 12 else "dmy"
        is_month_first = self._order == "mdy" and middle.isdigit()
        return (year, int(first), second) if is_month_first else (year, second, int(first))
