"""What ventilators call their events, signals and daily fields, in the languages seen so far.

Labels are cut at 16 bytes, which is five Chinese characters, so patterns match beginnings.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache

ALARM_CHANNEL = "Alarm"
# An event that the card gives only as a number, so that its kind is unknown.
CODED_EVENT = "Event code"

# The first that matches counts: an obstructive hypopnea is a hypopnea.
EVENTS = {
    "hypopnea": r".*(hypopno?e|低通气)|(h|hy|hyp|hypo|oh|ch)\b",
    "other": (
        r".*(arous|rera|snor|csr|cheyne|periodic|limit|leak|desat|mask|pressure|觉醒|鼾|受限|漏气"
        r"|陈.?施|潮式|血氧)|(fl|vs|pb|ll|gap|padding)\b"
    ),
    "obstructive": r".*(obst|阻塞)|os?a\b",
    "central": r".*(central|clear air|中枢)|(cs?a|cent)\b",
    "apnea": r".*(apn|暂停|mixed|混合)|[um]?a\b",
}
_LEAK = r"leak|leck|lekk|läck|fuite|fuga|sızıntı|漏气"
FIELDS = {
    "year": r"(year|yy|yyyy|年份?)$",
    "month": r"(month|mm|月份?)$",
    "date": r"(therapy|treatment)? ?(date|day)\b|.*日期|当天治疗日|日$",
    "serial": r".*(serial|序列号)|s[/r]?n$",
    "total": r".*(total|总)",
    "usage": r"duration$|mask dur|(therapy|treat(ment)?|use) ?(time|dur|min)|usage|治疗时[长间]",
    **{index: rf"{index}$" for index in ("ahi", "ai", "hi", "oai", "cai")},
    "pressure_50": r"mask ?press? (50|med)",
    "pressure_95": r"mask ?press? 95|p ?95",
    "leak_50": r"leak (50|med)",
    "leak_95": r"leak 95",
    "mode": r"(op(erating)?|work(ing)?|run)? ?mod(e|us)?$|funktion|(运行)?模式",
    "setting": (
        r"s |.*(ramp|humid\w* (level|lvl)|relief|sensitiv|epr)|(mask|tube) ?(type|heat)|auto|apap"
        r"|(set|max(imum)?|min(imum)?|start(ing)?|therapy|treat(ment)?|initial) ?(press|dru|tryck)"
        r"|.*(压力|延时|灵敏|启停|类型|档位|加热)"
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
}
# The signals of an event or alarm file that holds numbers in place of annotations.
CODED = {
    "checksum": r"crc|check",
    "hour": r"(event |alarm )?(hour|hh|时)$",
    "minute": r"(event |alarm )?(minute|mm|分)$",
    "second": r"(event |alarm )?(second|ss|秒)$",
    "duration": r".*(dur|length|持续|时长)",
    "time": r".*(time|onset|start|occur|时刻|发生|时间)",
    "type": r".*(type|code|info|kind|类型|信息)|(event|alarm|eve|alm|事件|报警)s?$",
}

SECONDS: dict[str, Fraction | int] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "sec": 1,
    "秒": 1,
    "min": 60,
    "分钟": 60,
}
SECONDS |= dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时"), 3600)

# ResMed's numbers for its modes, by the MID in a file's header.
_SERIES_10 = "CPAP AutoSet Bilevel S ST T VAuto ASV ASVAuto iVAPS PAC AutoSet_for_Her"
_SERIES_11 = "- AutoSet AutoSet_for_Her CPAP S - ASV ASVAuto VAuto"
_MODES = {"MID=26": _SERIES_10, "MID=36": _SERIES_10, "MID=46": _SERIES_11}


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


def seconds_in(unit: str, default: int) -> Fraction:
    return Fraction(SECONDS.get(unit.lower().rstrip("."), default))


def mode_name(mode: float | None, device_notes: str) -> str | None:
    names = next((_MODES[word] for word in device_notes.split() if word in _MODES), "")
    name = next((name for number, name in enumerate(names.split()) if number == mode), "-")
    return None if name == "-" else name.replace("_", " ")
