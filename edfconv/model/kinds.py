"""What a signal's label says that it measures. This is a hint, and never changes a value."""

from __future__ import annotations

import re

from edfconv.model.signal import Signal

_ELECTRODE = r"(fp|af|f[tc]?|tp?|cp?|po?|[oi])(z|\d\d?h?)|[am][12]"
# The first that fits counts, so "EOG Fp1" is no EEG.
_WORDS = {
    "eog": r"[vhlr]?eog[vhlr]?|[lr]oc",
    "ecg": r"e[ck]g[lr]?",
    "emg": r"emg[a-z]?|chin[lrz]?|[lr]?leg[lr]?|submental|tib(ialis)?",
    "resp": r"resp(iration)?|(air)?flow|thor(ax)?|chest|abdo?(men)?|nasal|effort|snore",
    "temperature": r"temp(erature)?",
    "gsr": r"gsr|eda",
    "seeg": r"seeg",
    "ecog": r"ecog",
    "other": r"exg|erg|pleth?|ppg|pulse|s[ap]o2|pos(ition)?|dc|aux|acc(el)?|mic",
    "eeg": r"eeg",
}


def kind_by_label(signal: Signal) -> str | None:
    """One of the keys above, or None if the label does not say."""
    label = signal.label.lower()
    for kind, words in _WORDS.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", label):
            return kind
    return "eeg" if re.match(rf"({_ELECTRODE})(?![a-z\d])", label) else None
