"""What a signal is, as far as its label and unit say."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Literal, TypeAlias, get_args

from edfconv.base.units import is_voltage

Kind: TypeAlias = Literal[
    "eeg",
    "seeg",
    "ecog",
    "eog",
    "ecg",
    "emg",
    "breathing",
    "wave",  # any other that swings about, such as a pulse wave or a sound
    "level",  # one whose absolute value counts, such as a saturation or a pressure
    "triggers",
    "codes",  # any other whose values are names, such as a stage or the body's position
    "unknown",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
OF_THE_BRAIN = ("eeg", "seeg", "ecog")
OF_CODES = ("triggers", "codes")

_ELECTRODE = r"(fp|af|f[tc]?|tp?|cp?|po?|sp|[oin])(z|\d\d?h?)|[am][12]"
# BioSemi and EGI number theirs. E1 and E2 are also the usual names of the eyes.
_NUMBERED = r"(?!e[12]$)[a-h]\d{1,3}"
# The first that fits counts. Each has to stand as a word.
_WORDS: tuple[tuple[Kind, str], ...] = (
    ("level", r"\w*s[ap][o0]2\w*|\w*rate|\w*frequenz|bpm|(h\.?r|rr|pr)(?!\d)"),
    ("eog", r"[vhlris]?eog[vhlr]?|[lr]oc(?!\d)|e[12](?=\W+(m[12]|a[12]|fpz))"),
    ("ecg", r"e[ck]g[ilrv]*|lead i+"),
    ("emg", r"emg[a-z]?|chin[lrz]?|[lr]?legs?[lr]?|submental|tib(ialis)?|[lr]at(?!\d)|plm[lr]?"),
    ("wave", r"exg|ergo?|pleth?\w*|ppg|bvp|\w*wave|mic\w*|snor\w*|sound|audio|acc(el\w*)?|gyro"),
    (
        "triggers",
        r"\w*trig\w*|stim\w*|status|\w*events?|marker|mark|trg|evt|sti|ttl|din|photic|phot",
    ),
    ("codes", r"\w*stag\w*|hypno\w*|\w*posit\w*|(body)?pos|posture|body|lage|lights?"),
    (
        "level",
        r"o?sat(uration)?|sp?o2|oxygen|puls?e?|temp(?!oral)\w*|gsr|eda|\w*leak\w*|[ceib]i?pap|(et|tc)?p?co2",
    ),
    (
        "breathing",
        r"resp(iration)?|(air|c)?flow|thor?(ax|acic)?|chest|abdo?(men|minal)?|nasal|effort"
        r"|thermi?(stor)?|cannula|rip",
    ),
    ("level", r"\w*press\w*|tidvol|minvent"),
    ("seeg", r"seeg"),
    ("ecog", r"ecog"),
    ("eeg", r"eeg"),
)
_LONGEST_LABEL = 200  # characters that are searched
_RATE_UNIT = r"bpm|(1|b|beats|breaths)?/min"
_LEVEL_UNIT = r"%|(°|deg) ?[cf]|mmhg|cm ?h2o|[hk]pa|mbar|lu?x|m?s|m?l|l/min|(mg|mmol)/d?l"


@lru_cache(maxsize=4096)  # the thousands of files on a card share a few labels
def kind_by_label(label: str, unit: str) -> Kind:
    """The unit outranks the label, where no signal of that kind has such a unit."""
    label = label[:_LONGEST_LABEL].lower().strip()
    kind = _named_by(label)
    if kind == "level" and is_voltage(unit) and re.match(r"e[ecm]g [lr]?t?-?(temp|rr)", label):
        kind = _named_by(label[:3])  # the temporal lobe, or the right side
    unit = unit.lower().strip()
    may_swing = kind in ("breathing", "wave", "triggers")
    is_level = re.fullmatch(_RATE_UNIT, unit) or (re.fullmatch(_LEVEL_UNIT, unit) and not may_swing)
    return "level" if is_level else kind


def _named_by(label: str) -> Kind:
    # "EEG T3-ECG" names its reference last. But some recorders put EEG before every label.
    if re.match(rf"({_ELECTRODE})(-|[am][12]$)", label.removeprefix("eeg").strip()):
        return "eeg"
    for kind, words in _WORDS:
        if re.search(rf"(?<![a-z])({words})(?![a-z])", label):
            return kind
    is_electrode = re.match(rf"({_ELECTRODE})(?![a-z\d])|{_NUMBERED}$", label)
    return "eeg" if is_electrode else "unknown"
