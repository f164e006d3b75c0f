"""Clock times and dates as people and programs write them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import cast, get_args

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import Clock, DamagedError
from edfconv.model.clock import DAY, EPOCH, MONTHS, UNIX_TIMES
from edfconv.options.reading import DateOrder
from edfconv.readers.text.durations import SECONDS

NOT_A_TIME = -(2**63)
NS = 10**9
DAY_NUMBERS = (29_000, 73_000)  # 1980 to 2100, as a spreadsheet counts them
DATE = re.compile(r"(\d{1,4})([-/.年 ]) ?(\d\d?|[A-Za-z]{3,9})[-/.月 ] ?(\d{1,4})日?", re.ASCII)

_DAY_NS = DAY * NS
_DAY_ZERO = dt.datetime(1899, 12, 30)  # of a spreadsheet
_MATLAB_DAY_ZERO = 693_960  # its `datenum` of that day
_ROUNDED = re.compile(r"\d(\.\d{0,7})?[eE]\+?\d+")  # as a spreadsheet saves a long number
_DOTTED_HALF_DAY = re.compile(r"\b([ap])\.\s?m\.$", re.IGNORECASE)
_TIME = re.compile(
    r"(?:^|[T ,_])(\d{1,3}):(\d\d|\d(?=:\d))(?::(\d\d?))?(?:[.,:](\d+))?"
    r" ?([AP]M)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? ")
_MONTH_FIRST = re.compile(r"([A-Za-z]{3,9})\.? (\d\d?),? (\d{4})")
_TIME_FIRST = re.compile(r"(\d\d?:\d\d[\d:.]*(?: ?[AP]M)?),? (\w+[-/. ]+\w+[-/., ]+\d{2,4})", re.I)
_PLAIN_ISO = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)+")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)()(\d\d)(\d\d)")
_DOTTED = re.compile(r"(^|[ T])(\d\d?)\.(\d\d)\.(\d\d)(?=([.,]\d+)?( ?[AP]M)?$)", re.IGNORECASE)
_DASH_BEFORE_TIME = re.compile(r"^(\d+[-/.]\d+[-/.]\d+) ?- ?(?=\d\d?[:.]\d\d[:.]\d)")
_COMPACT = re.compile(r"(?:(\d{4})(\d\d)(\d\d))?(\d\d)(\d\d)(\d\d\.\d+)")
_ZONE_AT_END = re.compile(r"(Z|[+-]\d\d:?\d\d)?$")


def is_clock_text(text: str) -> bool:
    return bool(_TIME.search(_date_first(text)))


def is_date_text(text: str) -> bool:
    return bool(DATE.fullmatch(text.strip()))


def has_am_or_pm(text: str) -> bool:
    return text.upper().endswith(("AM", "PM"))


def with_colons(text: str) -> str:
    """22.30.05 as 22:30:05. Only for a cell that has to be a time, as a date looks the same."""
    apart = _DASH_BEFORE_TIME.sub(r"\1 ", text.strip())
    return _DOTTED.sub(r"\1\2:\3:\4", apart)


def are_dotted_times(cells: Sequence[str]) -> bool:
    """Whether they are times such as 22.30.05, of which some cannot be dates."""
    texts = set(filter(None, cells))
    if not all(map(_DOTTED.search, texts)):
        return False
    last_part_runs = len({text[-2:] for text in texts}) > len({text[:2] for text in texts})
    orders: tuple[DateOrder, ...] = ("ymd",) if last_part_runs else get_args(DateOrder)
    return not all(any(date_of(text, order) for order in orders) for text in texts)


def compact_as_text(number: float) -> str:
    """223005 as 22:30:05, and likewise with a date before it. NaN gives an empty cell."""
    lacks_seconds = 1e11 < number < 1e12
    match = _COMPACT.fullmatch(f"{number * 100 if lacks_seconds else number:013.6f}")
    if match is None:
        return str(number).replace("nan", "")
    year, month, day, *time = match.groups()
    date = f"{year}-{month}-{day} " if year else ""
    return date + ":".join(time)


def seconds_of(texts: Sequence[str], order: DateOrder | None) -> tuple[list[Fraction], bool]:
    """Since 1970, or without dates since the first midnight; and whether they have dates."""
    for text in texts:
        if not is_clock_text(text):
            raise DamagedError(f"cannot read the time {text[:40]!r}")
        if re.fullmatch(r"\d+:\d\d([.,]\d+)?", text):
            raise DamagedError(f"the time {text!r} may be mm:ss or hh:mm; write it as hh:mm:ss")
    parser = ClockParser(order)
    seconds = [Fraction(ticks, NS) for ticks in parser.parse(list(texts)).tolist()]
    return seconds, bool(parser.has_date)


def time_of_day(text: str) -> Fraction:
    """Whatever date stands before it."""
    time = re.search(r"\d\d?:\d\d[^ ]*( ?[AP]M)?$", with_colons(text), re.IGNORECASE)
    (seconds,), _ = seconds_of([time[0] if time else text], None)
    return seconds % DAY


def clock_of(text: str, order: DateOrder | None) -> Clock:
    """One moment, in which 22:30 is hours and minutes."""
    parser = ClockParser(order, "min")
    (ticks,) = parser.parse([text]).tolist()
    return parser.clock_at(Fraction(ticks, NS))


def date_of(text: str, order: DateOrder | None) -> dt.date | None:
    try:
        return clock_of(text if is_clock_text(text) else f"{text} 00:00:00", order).date
    except DamagedError:
        return None


def date_order_of(pattern: str) -> DateOrder | None:
    """Of a pattern such as dd/MM/yyyy."""
    order = "".join(dict.fromkeys(re.findall("[dmy]", pattern.lower())))
    return cast(DateOrder, order) if order in get_args(DateOrder) else None


def clock_of_number(text: str) -> Clock | None:
    """A spreadsheet's day number, or Unix time in any unit."""
    with suppress(ValueError):
        spelled = text.replace(",", ".")
        if _ROUNDED.fullmatch(spelled):
            return None
        if is_day_number(float(spelled)):
            return clock_of_day_number(float(spelled))
        if unit := unix_unit(float(spelled), None):
            return Clock.after_epoch(Fraction(spelled) * exact(SECONDS[unit]), utc_offset=0)
    return None


def is_day_number(number: float) -> bool:
    return DAY_NUMBERS[0] < number < DAY_NUMBERS[1]


def as_day_number(number: float) -> float | None:
    """A spreadsheet's, of one that it or MATLAB gives a date."""
    return next(filter(is_day_number, (number, number - _MATLAB_DAY_ZERO)), None)


def clock_of_day_number(days: float) -> Clock:
    return Clock.of(_DAY_ZERO).shifted(round(exact(days) * DAY, 3))


def unix_unit(number: float, stated: str | None) -> str | None:
    """The unit in which the number is a likely Unix time."""
    for unit in [stated] if stated else ["s", "ms", "us", "ns"]:
        if UNIX_TIMES[0] <= number * SECONDS[unit] <= UNIX_TIMES[1]:
            return unit
    return None


def parts_per_second(texts: list[str]) -> int | None:
    """After a third colon may stand milliseconds without their zeros, or a video's frames."""
    found = [match for text in texts if (match := re.search(r"(\d+:\d\d:\d\d):(\d+)$", text))]
    widths = {len(match[2]) for match in found}
    parts = {int(match[2][:9]) for match in found}
    if len(widths) > 1 and max(widths) == 3:
        return 1000
    has_whole_second = len({match[1] for match in found}) > 2
    is_frames = widths == {2} and has_whole_second and len(parts) > 5 and max(parts) < 60
    return max(parts) + 1 if is_frames else None


class ClockParser:
    """Parses one column. Without dates, a jump back of over 12 hours is taken for midnight."""

    def __init__(self, date_order: DateOrder | None, last_part: str | None = None) -> None:
        """`last_part` says whether 01:30 ends in seconds ("s") or minutes ("min")."""
        self.has_date: bool | None = None
        self.zone: int | None = None  # of the first row, in minutes east of UTC
        self.parts_per_second: int | None = None  # where a whole number of them ends each time
        self._last_part = last_part
        self._order = date_order
        self._day_numbers: dict[str, int] = {}
        self._midnights = 0
        self._latest = 0

    def parse(self, texts: list[str]) -> Array:
        """Nanoseconds since 1970, or since the first midnight. An empty cell is NOT_A_TIME."""
        lines = "\n".join(texts) + "\n"
        zone = _ZONE_AT_END.findall(texts[0])[0] if texts else ""
        local = lines.replace(f"{zone}\n", "\n")
        has_one_zone = len(lines) - len(local) == len(zone) * len(texts)
        if self.has_date is not False and has_one_zone and _PLAIN_ISO.fullmatch(local):
            with suppress(ValueError):  # NumPy is ten times as fast
                ticks = np.array(local.splitlines(), "datetime64[ns]").view(np.int64)
                shifted: Array = ticks + (self._ticks(texts[0]) - ticks[0])
                return shifted
        return np.fromiter(map(self._ticks, texts), np.int64, len(texts))

    @property
    def leaps_a_year(self) -> bool:
        """As 24/03/14 and 24/03/15 do, if the year is taken to come last."""
        short = (day for text, day in self._day_numbers.items() if not re.search(r"\d{4}", text))
        return any(later - earlier in (365, 366) for earlier, later in pairwise(sorted(short)))

    def clock_at(self, seconds: Fraction) -> Clock:
        """On the axis of what was parsed."""
        utc_offset = None if self.zone is None else 60 * self.zone
        return Clock(EPOCH if self.has_date else None, Fraction(0), utc_offset).shifted(seconds)

    def _ticks(self, cell: str) -> int:
        text = _date_first(cell)
        if not text:
            return NOT_A_TIME
        time = _TIME.search(text)
        date = text[: time.start()].strip(" ,") if time else text
        if self.has_date is None:
            self.has_date = bool(date)
        if self.has_date != bool(date) or not (time or DATE.fullmatch(date)):
            raise DamagedError(f"cannot read the time {cell!r}; --time-column picks another column")
        ticks = self._since_midnight(time) if time else 0
        if date:
            return self._day_number(date) * _DAY_NS + ticks
        if ticks < self._latest - _DAY_NS // 2:
            self._midnights += 1
        self._latest = ticks
        return self._midnights * _DAY_NS + ticks

    def _since_midnight(self, time: re.Match[str]) -> int:
        first, second, third, fraction, half_day, zone = time.groups()
        is_ambiguous = third is None and not (fraction or half_day or zone or self.has_date)
        if is_ambiguous and self._last_part not in ("s", "min"):
            raise DamagedError(f"{time.string!r} may be mm:ss or hh:mm; say --time-unit s or min")
        if third is None and (fraction or (is_ambiguous and self._last_part == "s")):
            hour, minute, seconds = 0, int(first), int(second)
        else:
            hour, minute, seconds = int(first), int(second), int(third or 0)
        if seconds > 59 or (minute > 59 and third):
            raise DamagedError(f"the time {time.string!r} does not exist")
        if half_day:
            hour = hour % 12 + (12 if half_day.upper() == "PM" else 0)
        if zone:
            # The first row's zone is the recording's clock, also across a change to summer time.
            offset = _minutes_east(zone)
            if self.zone is None:
                self.zone = offset
            minute += self.zone - offset

        whole = (hour * 3600 + minute * 60 + seconds) * NS
        if self.parts_per_second and fraction:
            if int(fraction[:9]) >= self.parts_per_second:
                raise DamagedError(f"the time {time.string!r} does not exist")
            return whole + int(fraction) * NS // self.parts_per_second
        return whole + int((fraction or "0")[:9].ljust(9, "0"))

    def _day_number(self, text: str) -> int:
        if text not in self._day_numbers:
            try:
                date = dt.date(*self._year_month_day(text))
            except ValueError:
                date = dt.date.min
            if not 1700 <= date.year <= 2250:
                advice = f" as {self._order}; --date-order gives another" if self._order else ""
                raise DamagedError(f"cannot read the date {text!r}{advice}")
            self._day_numbers[text] = (date - EPOCH).days
        return self._day_numbers[text]

    def _year_month_day(self, text: str) -> tuple[int, int, int]:
        text = _WEEKDAY.sub("", text).removesuffix(" at")
        if named := _MONTH_FIRST.fullmatch(text):
            return int(named[3]), _month(named[1]), int(named[2])
        match = DATE.fullmatch(text) or _COMPACT_DATE.fullmatch(text)
        if not match:
            raise ValueError(text)
        first, separator, middle, last = match.groups()
        if len(first) == 4 or self._order == "ymd":
            century = 0 if len(first) == 4 else 2000
            return century + int(first), _month(middle), int(last)
        if not middle.isdigit():
            return _year(last), _month(middle), int(first)
        if self._order is None and len(last) < 4 and separator in "-年":
            raise DamagedError(f"the date {text!r} is ambiguous; say --date-order ymd, dmy or mdy")
        if self._order is None and int(first) != int(middle):
            if int(first) <= 12 and int(middle) <= 12 and separator != ".":
                raise DamagedError(f"the date {text!r} is ambiguous; say --date-order dmy or mdy")
            self._order = "mdy" if int(middle) > 12 else "dmy"
        if self._order == "mdy":
            return _year(last), int(first), int(middle)
        return _year(last), int(middle), int(first)


def _date_first(cell: str) -> str:
    text = cell.strip(" '[]\xa0").replace("\u202f", " ")
    if text.endswith("."):
        text = _DOTTED_HALF_DAY.sub(r"\1m", text).replace("\xa0", " ")
    match = _TIME_FIRST.fullmatch(text)
    return f"{match[2]} {match[1]}" if match else text


def _month(text: str) -> int:
    return int(text) if text.isdigit() else MONTHS.index(text[:3].upper()) + 1


def _year(digits: str) -> int:
    """Two digits stand for 1985 to 2084, as in EDF."""
    if len(digits) > 2:
        return int(digits)
    return int(digits) + (1900 if int(digits) >= 85 else 2000)


def _minutes_east(zone: str) -> int:
    if zone[0] not in "+-":
        return 0
    digits = zone[1:].replace(":", "").ljust(4, "0")
    minutes = int(digits[:2]) * 60 + int(digits[2:])
    return -minutes if zone[0] == "-" else minutes
