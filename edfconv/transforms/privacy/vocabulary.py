"""Words and event names that identify nobody, even where a header holds them too."""

from __future__ import annotations

import re

from edfconv.model.annotation.stages import stage_of
from edfconv.model.person import PAPERWORK, QUANTITY

_GRAMMAR = """
a about after again all an and any are as at be before between both but by did do does down during
each first for from had has have he her his if in into is it its last left lower next no none not
now of off on once one only or other out over per right second she so some than that the then there
third this three to too two under until up upper very was were when while with without yes
"""
_BODY = """
abd abdo abdomen abdominal amygdala ankle anterior arm axis belly biceps bilateral bipolar blood
body brain cardiac central cortex depth digit electrode extensor eye face finger flexor frontal grid
heart hip hippocampus horizontal inferior insula jaw knee lateral leg limb lobe masseter mastoid
medial mental motor mouth muscle nasal neck nose occipital oral parietal planum posterior rib scalp
shoulder strip submental superior temporal temporale thalamus thigh thor thoracic thorax tibialis
toe tongue triceps vertical wrist
"""
_SIGNALS = """
acc accel accelerometer active agagcl air airflow alpha amp amplifier amplitude analog annotation
apap asv audio aux average band battery beta bio bipap bpm breath cable cannula cap channel co2
common counter cpap current dc delta derivation digital ecg ecog eda eeg effort ekg emg eog epap erp
etco2 filter flow frequency gain gamma ground gsr gyro heog hr hrv ieeg impedance index input ipap
lead leak level loc mask meg mic microphone montage noise nrem o2 output oximeter oximetry oxygen
pap passive peak pleth position ppg pressure probe psg pulse rate ref reference resp respiration
respiratory roc sao2 saturation seeg sensor sigma sine sinewave snore sound spo2 square status sum
sync temp temperature thermistor theta tidal time transducer unit ventilation veog video voltage
volume wave
"""
_EVENTS = """
abnormal absence activity adaptation afternoon alarm alert ambulatory anesthesia apnea apnoea
arousal arrhythmia artefact artifact asleep attention auditory aura awake awaken bad baseline
bathroom bed begin biocal blink bradycardia break bruxism burst button calm change check chew cheyne
clench clip close cognitive comment complex condition connect continuous correct cough count cue
cycle desat desaturation detect deviant diagnostic discharge disconnect distractor drowsy emotion
end epilepsy epileptiform epoch error evening event evoked exercise experiment fall feedback
fixation flash focal follow gap generalized go grasp hold holter hyperventilation hypnogram hypopnea
hypopnoea hypoxemia ictal image imagery imagine incorrect insomnia instruction interictal interval
jerk key limitation listen look loose lost manual marker medication meditation memory mixed mode
morning motion move movement music nap negative neutral nogo normal note novel obstructive oddball
offset onset open overnight padding paradigm pause periodic phase photic picture plm positive post
practice pre press prone quiet reaction read recovery relax rem remove repeat rera response restart
resume routine run scan score screen segment seizure sequence side sit sleep slow spike spindle
split spontaneous stage stand standard start state stim stimulation stimuli stimulus stop stress
supine swallow switch tachycardia talk tap target task therapy titration tone train treatment trial
trigger turn type visual walk watch woke word work yawn
"""
# These are ordinary in a description, but in a name they are the name.
_ALSO_NAMES = """
back bell best black block blue brown case chest cheyne chin day deep early fast foot free good gray
green hand head high late light long low major mark may minor new night page power red rest sharp
short small still stokes strong wake ward well white will young
"""
_NEVER_NAMES = frozenset((_GRAMMAR + PAPERWORK + _BODY + _SIGNALS + _EVENTS).split())
_GRAMMAR_WORDS = frozenset(_GRAMMAR.split())
_PLACEHOLDERS = frozenset(PAPERWORK.split())
_ORDINARY = _NEVER_NAMES | frozenset(_ALSO_NAMES.split())
# Stems such as "walk" or "man" make surnames, so only a description's words get other endings.
_ENDINGS = ("", "s")
_OTHER_ENDINGS = (*_ENDINGS, "es", "ed", "ing", "ly", "al", "ness")
_PARTICLES = frozenset(
    ["van", "von", "de", "den", "der", "du", "da", "di", "la", "le", "el", "al", "ten"]
)

_STAGE = r"(sleep[ _-]*)?(stage[ _-]*)?([wrn?0-5]|[ns][0-4]|n?rem[ _]?[1-4]?|wake|sws|mt)"
_ABBREVIATION = r"[ocmu]s?a|[oc]?h|hyp?|ar|p?lms?|csr|fl|vs|pb|ll|e[oc]|hv|i?ps|kc|sz"
_CODED = (
    r"((trig(ger)?|stim(ulus)?|resp(onse)?|mark(er)?|event|alarm|code|ttl|condition|trial|epoch)"
    r"[ /:=#_-]*)+([sr] *)?\d{1,8}|([srt] *)?\d{1,3}|\d{4,5}"
)
_EVENT = re.compile(
    rf"{_STAGE}|{_ABBREVIATION}|{_CODED}|lights? (on|off|out)|(light|deep) sleep"
    r"|new (epoch|segment)|battery low|sharp waves?",
    re.IGNORECASE,
)
_SHORT_TERM = re.compile(
    rf"{_STAGE}|{_ABBREVIATION}|(fp|af|f[tc]?|tp?|cp?|po?|[oamei])(z|\d\d?)|\d{{1,3}}",
    re.IGNORECASE,
)


def is_ordinary(word: str) -> bool:
    """Whether a word of a description says nothing about a person."""
    return _is_in(word, _ORDINARY, _OTHER_ENDINGS)


def is_never_a_name(word: str) -> bool:
    """Whether a word is a placeholder or a term of the trade, even where a name belongs."""
    return _is_in(word, _NEVER_NAMES, _ENDINGS)


def is_placeholder(word: str) -> bool:
    """A title, a caption or a measure, which can stand beside a real name."""
    return _is_in(word, _PLACEHOLDERS, _ENDINGS)


def is_particle(word: str) -> bool:
    return word.casefold() in _PARTICLES


def is_event_name(text: str) -> bool:
    """A stage, a trigger code or a usual event, as a whole annotation."""
    is_stage = stage_of(text) and re.fullmatch(r"[^|]*(\|\d)?", text)
    return bool(is_stage) or bool(_EVENT.fullmatch(text.strip()))


def is_short_term(word: str) -> bool:
    """A stage, an event's abbreviation, an electrode or a small number."""
    return bool(_SHORT_TERM.fullmatch(word))


def _is_in(word: str, words: frozenset[str], endings: tuple[str, ...]) -> bool:
    word = word.casefold()
    stems = [word.removesuffix(ending) for ending in endings if word.endswith(ending)]
    # As in "moving" and "running".
    stems += [stem + "e" for stem in stems[1:]] + [s[:-1] for s in stems[1:] if s[-2:-1] == s[-1:]]
    is_known = word in words or any(
        len(stem) > 2 and stem in words and stem not in _GRAMMAR_WORDS for stem in stems
    )
    return is_known or bool(QUANTITY.fullmatch(word))
