"""The words in which a text states a sampling rate."""

import re

RATE_KEY = r"sampl\w*[ _]?(?:rate|freq\w*)|fs|sfreq|srate|messrate|abtast(?:rate|frequenz)"
# A rate above the rows: in words, as an interval, or as a bare number below a Unix time.
STATES_RATE = re.compile(
    rf"(?im)\b({RATE_KEY})\W+(hz\W+|eeg_)?\d|^Interval=|sec/sample|\A1\d{{9}}\.0+\b.*\n\d\d?\.0"
)
