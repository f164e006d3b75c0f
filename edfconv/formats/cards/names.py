"""What ventilators call their events, signals and daily fields, in the languages seen so far.

Labels are cut at 16 bytes, which is five Chinese characters, so the patterns of fields and
signals match beginnings. An event is known by its whole name: a blocked tube is no apnea.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cache

from edfconv.base.exact import exact
from edfconv.model.clock import DAY
from edfconv.model.days import FieldValue

ALARM_CHANNEL = "Alarm"
# An event that the card gives only as a number, so that its kind is unknown.
CODED_EVENT = "Event code"

_APNEA = r"((sleep )?ap(n(o?ea?s?)?)?)"
_PAUSE = r"[性型]?(睡眠)?(呼吸暂?停?|暂停)"
_OBSTRUCTED, _CENTRAL = r"(obs(t(r(uctive)?)?)?)", r"(cen(t(r(al)?)?)?|clear air(way)?)"
_EVENT_NAMES = {
    "hypopnea": (
        rf"(({_OBSTRUCTED}|{_CENTRAL}|mixed) ?)?hyp(o(p(n(o?ea?s?)?)?)?)?|hy?|[oc]h"
        r"|((阻塞|中枢|混合)[性型]?)?(低通气?|通气不足)"
    ),
    "obstructive": rf"{_OBSTRUCTED} ?{_APNEA}?|{_APNEA} {_OBSTRUCTED}|os?a|阻塞({_PAUSE}|[性型])?",
    "central": rf"{_CENTRAL} ?{_APNEA}?|{_APNEA} {_CENTRAL}|cs?a|中枢({_PAUSE}|[性型])?",
    "apnea": rf"((mix(ed)?|unclassified|unknown) ?)?{_APNEA}|mixed|[um]?a|(混合{_PAUSE}|呼吸暂停)",
    "other": (
        r"arousal|rera|(vibratory )?snor(e|ing)|(csr|cheyne stokes( resp\w*)?)( start| end)?"
        r"|periodic breathing|flow limit\w*|(large |high )?leak|(spo2 )?desat\w*|mask (on|off)"
        r"|pressure (pulse|change)|fl|vs|pb|ll|gap|padding|(呼吸努力相关)?微?觉醒|打?鼾声?"
        r"|(气流|流量)?受限|大?量?漏气|陈.?施呼?吸?|潮式呼吸|血氧(下降|降低)"
        r"|治疗暂停|管路(阻塞|脱落)"
    ),
}
EVENTS = {
    kind: rf"({names})( ?(events?|flag|事件))?( ?\(.*\))?$" for kind, names in _EVENT_NAMES.items()
}
# The kinds of event that each index counts.
INDICES = {
    "ahi": ("obstructive", "central", "apnea", "hypopnea"),
    "ai": ("obstructive", "central", "apnea"),
    "hi": ("hypopnea",),
    "oai": ("obstructive",),
    "cai": ("central",),
}
LONGEST_SESSION = 35 * 3600  # seconds; all that the Compliance layout has room for
_LEAK = r"leak|leck|lekk|läck|fuite|fuga|sızıntı|漏气"
FIELDS = {
    "year": r"(year|yy|yyyy|年份?)$",
    "month": r"(month|mm|月份?)$",
    "date": r"(therapy|treatment|record|session|use)? ?(date|day)\b|.*日期|当天治疗日|日$",
    "serial": r".*(serial|序列号)|s[/r]?n$",
    "total": r".*(total|总)",
    "usage": r"duration$|mask dur|(therapy|treat(ment)?|use) ?(time|dur|min)|usage|治疗时[长间]",
    **{index: rf"{index}$" for index in INDICES},
    "pressure_50": r"mask ?press? (50|med)",
    "pressure_95": r"mask ?press? 95|p ?95",
    "leak_50": r"leak (50|med)",
    "leak_95": r"leak 95",
    "mode": r"(op(erating)?|work(ing)?|run)? ?mod(e|us)?$|funktion|(运行)?模式",
    "setting": (
        r"s |((min|max) )?([ie]pap|ps)$"
        r"|.*(ramp|humid\w* (level|lvl)|relief|sensitiv|epr)|(mask|tube) ?(type|heat)|auto|apap"
        r"|(set|max(imum)?|min(imum)?|start(ing)?|therapy|treat(ment)?|initial) ?(press|dru|tryck)"
        r"|.*(压力|延时|灵敏|启停|类型|档位|加热)|(max|min) (druk|bas)|eingest|ingestelde|inställt"
        r"|pres prescr|pression m|basıncı|azami"
    ),
}
# Results that `therapy` only passes on.
_OTHER_RESULTS = {
    "result": (
        r"mask ?(on|off|events|dur)|on ?dur|patient ?hours|uai$|rin$|csr$|rera|snor|cheyne|fault"
        rf"|spo2|spont|heated ?tube|humid|.* (5|50|70|95|med|max)$|{_LEAK}|鼾|陈.?施"
    )
}
SIGNALS = {
    "leak": _LEAK,
    "mask pressure": r"mask ?pres",
    "pressure": r"(therapy|treat(ment)?)? ?pres|(治疗)?压力",
    "flow limitation": r"flow ?lim|ffl|气流受限",
    "flow": r"flow|流量",
    "inspiratory pressure": r"insp pres",
    "expiratory pressure": r"(exp|epr) ?pres",
    "breathing rate": r"resp ?rate|(rr|af|fr)$|呼吸频率",
    "tidal volume": r"tid(al)? ?vol|v[tc]$|潮气量",
    "minute ventilation": r"min ?vent|(mv|vm)$",
    "snore": r"snor|鼾",
    "oxygen saturation": r"spo2|血氧",
    "pulse": r"puls|pouls|pols|nabiz|脉率",
}


# ResMed's numbers for its modes, by the series. The MID in a file's header gives that.
_SERIES_10 = "CPAP AutoSet Bilevel S ST T VAuto ASV ASVAuto iVAPS PAC AutoSet_for_Her"
_SERIES_11 = "- AutoSet AutoSet_for_Her CPAP S - ASV ASVAuto VAuto"
_MODES = {9: _SERIES_10, 10: _SERIES_10, 11: _SERIES_11}
_SERIES = {"MID=26": 9, "MID=36": 10, "MID=46": 11}


def role_of(text: str, roles: Mapping[str, str]) -> str | None:
    return _role(text, tuple(roles.items()))


@cache
def _role(text: str, roles: tuple[tuple[str, str], ...]) -> str | None:
    words = re.sub(r"[\s_.\-]+", " ", text.partition("@@")[0]).strip().lower()
    return next((role for role, pattern in roles if re.match(pattern, words)), None)


def is_therapy_field(name: str) -> bool:
    """Whether a daily field is known as a setting or a result."""
    role = role_of(name, FIELDS) or role_of(name, _OTHER_RESULTS)
    return role not in (None, "year", "month", "date", "serial")


def in_litres_a_minute(unit: str) -> tuple[float, str]:
    """The factor to L/min, in which people read a leak, and the unit that results."""
    factor = {"l/s": 60, "l/min": 1, "lpm": 1, "ml/s": 0.06}.get(unit.lower())
    return (1, unit) if factor is None else (factor, "L/min")


def by_role(fields: Mapping[str, FieldValue]) -> dict[str | None, float]:
    """A day's single numbers, by what they mean. The first field of a role counts."""
    numbers = ((name, v) for name, v in reversed(list(fields.items())) if isinstance(v, float))
    return {role_of(name, FIELDS): value for name, value in numbers}


def is_setting(name: str) -> bool:
    return role_of(name, FIELDS) in ("mode", "setting")


def stated_minutes(fields: Mapping[str, FieldValue]) -> Fraction | None:
    """The device's time of use, if it is a possible one."""
    minutes = by_role(fields).get("usage", -1)
    return exact(minutes) if 0 <= minutes <= (DAY + LONGEST_SESSION) / 60 else None


def count_kinds(events: Mapping[str, int]) -> Counter[str | None]:
    """Events by the kinds of EVENTS, with None for those of no known kind."""
    kinds: Counter[str | None] = Counter()
    for text, count in events.items():
        kinds[role_of(text, EVENTS)] += count
    return kinds


def indices_of(events: Mapping[str, int], minutes: Fraction) -> dict[str, float]:
    """Events an hour. Cut, not rounded, to one decimal, as the devices do."""
    kinds = count_kinds(events)
    indices = {}
    for index, counted_kinds in INDICES.items():
        count = sum(kinds[kind] for kind in counted_kinds)
        tenths = 10 * count * 60 // minutes
        indices[index] = tenths / 10
    return indices


def is_within_rounding(ours: float, device: float, minutes: Fraction) -> bool:
    """The device may round its index, and may have divided by a minute more or less."""
    return abs(ours - device) <= 0.1001 + device / max(float(minutes), 1)


def series_of(device_notes: str) -> int | None:
    """ResMed's generation: 9, 10 or 11."""
    return next((_SERIES[word] for word in device_notes.split() if word in _SERIES), None)


def mode_name(mode: float | None, series: int | None) -> str | None:
    names = _MODES.get(series or 0, "").split()
    name = next((name for number, name in enumerate(names) if number == mode), "-")
    return None if name == "-" else name.replace("_", " ")
