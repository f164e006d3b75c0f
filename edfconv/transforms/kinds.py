"""What a signal's label says that it measures. This is a hint, and never changes a value."""

from __future__ import annotations

import re

from edfconv.model.signal import Signal

_ELECTRODE = r"(fp|af|f[tc]?|tp?|cp?|po?|[oi])(z|\d\d?h?)|[am][12]"
_WORDS = {
    "eog": r"[vhlr]?eog[vhlr]?|[lr]oc|e[12](?=\W+(m[12]|a[12]|fpz))",
    "ecg": r"e[ck]g[ilrv]*",
    "emg": r"emg[a-z]?|chin[lrz]?|[lr]?leg[lr]?|submental|tib(ialis)?",
    "resp": r"resp(iration)?|(air)?flow|thor(ax|acic)?|chest|abdo?(men|minal)?|nasal"
    r"|effort|snor(e|ing)",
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
    # "EEG T3-ECG" names its reference last. But some recorders put EEG before every label.
    first = label.removeprefix("eeg").strip()
    if re.match(rf"({_ELECTRODE})-", first):
        return "eeg"
    for kind, words in _WORDS.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", label):
            return kind
    return "eeg" if re.match(rf"({_ELECTRODE})(?![a-z\d])", label) else None
