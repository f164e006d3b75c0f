"""What is drawn of a ventilator card unless the flags say otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from edfconv.base.arrays import np
from edfconv.base.errors import UsageError
from edfconv.formats.cards.days import days_with_waveforms
from edfconv.formats.cards.names import SIGNALS, in_litres_a_minute, role_of
from edfconv.model import Clock, Recording, Session, Signal
from edfconv.model.signal.blocks import blocks

_MAIN = (
    *("flow", "mask pressure", "pressure", "inspiratory pressure", "expiratory pressure", "leak"),
    *("flow limitation", "snore", "breathing rate", "tidal volume", "oxygen saturation", "pulse"),
)


def main_signals(card: Recording) -> list[str]:
    """Of each role that has values, the slowest signal: a night of every breath is a smear."""
    names = []
    for role in _MAIN:
        found = [s for s in card.signals if _role(s) == role and _has_values(s)]
        slowest = min((signal.rate or 0 for signal in found), default=0)
        names += [signal.name for signal in found if (signal.rate or 0) == slowest]
    return names or [signal.name for signal in card.signals if _has_values(signal)]


def readable_names(signals: Sequence[Signal]) -> dict[str, tuple[str, float, str]]:
    """For each signal of a known role: a title, and the factor to the unit that people read."""
    roles = [_role(signal) for signal in signals]
    names = {}
    for signal, role in zip(signals, roles, strict=True):
        if role:
            is_air = role in ("leak", "flow")
            factor, unit = in_litres_a_minute(signal.unit) if is_air else (1, signal.unit)
            apart = f" ({signal.name})" if roles.count(role) > 1 else ""
            names[signal.name] = role.capitalize() + apart, factor, unit
    return names


def require_waveforms(
    whole: Recording, part: Recording, low: Fraction | None, high: Fraction | None
) -> None:
    """`part` is the card as `--day` left it; the times are on its axis."""
    sessions = [session for day in part.days for session in day.sessions]
    if not sessions:
        raise UsageError(
            f"{part.days[-1].date} has no waveforms. {days_with_waveforms(whole.days)}"
        )
    if any(
        (low is None or low < t + length) and (high is None or t < high) for t, length in sessions
    ):
        return
    cause = "that time has no waveforms."
    if len(part.days) == 1:
        times = ", ".join(_from_to(part.clock, session) for session in sessions)
        cause += f" On {part.days[0].date} they run from {times}."
    raise UsageError(f"{cause} {days_with_waveforms(whole.days)}")


def _from_to(clock: Clock, session: Session) -> str:
    start, end = clock.shifted(session.onset), clock.shifted(session.onset + session.duration)
    return f"{str(start.time)[:5]} to {str(end.time)[:5]}"


def _role(signal: Signal) -> str | None:
    return role_of(signal.label, SIGNALS)


def _has_values(signal: Signal) -> bool:
    return any(np.isfinite(signal.to_physical(stored)).any() for (stored,) in blocks([signal]))
