"""Tables in which only the first row of each packet has a time."""

from __future__ import annotations

from fractions import Fraction

from edfconv.base.arrays import Array, np
from edfconv.model import DamagedError
from edfconv.readers.tables.intake import Intake
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.spacing import simplest_rate

_FEWEST_PACKETS = 3
_COMPLETED = -2  # the spool's channel


def with_packets_timed(intake: Intake) -> tuple[Series, Fraction]:
    """The time of every row, and the rate at which they follow within a packet."""
    times, rate = intake.times, intake.layout.rate
    timed = times.rows - intake.untimed
    if intake.untimed < timed or timed < (1 if rate else _FEWEST_PACKETS):
        runs = times.runs(lambda earlier, later: np.isnan(earlier) == np.isnan(later))
        row = runs.bounds[np.isnan(runs.firsts).argmax()]
        raise DamagedError(f"data row {row + 1} has no time")
    firsts, stamps = times.filled_rows().head(), times.beside(times).head()
    rate = rate or _rate_of(np.diff(firsts), np.diff(stamps))
    firsts, stamps, done = firsts[:1], stamps[:1], 0
    for chunk in times:
        rows, is_timed = np.arange(done, done := done + len(chunk)), ~np.isnan(chunk)
        # The last packet of one chunk runs on into the next.
        firsts, stamps = (
            np.append(firsts[-1], rows[is_timed]),
            np.append(stamps[-1], chunk[is_timed]),
        )
        packets = np.cumsum(is_timed)
        intake.spool.append(_COMPLETED, stamps[packets] + (rows - firsts[packets]) / float(rate))
    return intake.column(_COMPLETED), rate


def _rate_of(samples: Array, seconds: Array) -> Fraction:
    typical = np.quantile(seconds / samples, 0.5, method="lower")
    if seconds.min() <= 0 or not 1e-11 < typical < 1e11:
        raise DamagedError("the times of the packets do not rise; --input-rate gives the rate")
    is_regular = np.abs(seconds / samples / typical - 1) < 0.5
    samples, seconds = samples[is_regular], seconds[is_regular]
    period = float(seconds.sum() / samples.sum())
    scatter = float(np.abs(seconds - samples * period).max()) + 1e-6
    return simplest_rate(period, 2 * scatter / samples.sum())
