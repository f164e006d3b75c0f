"""What every format is read into and written from. Imports nothing else of the package."""

from edfconv.model.annotation import Annotation
from edfconv.model.calibration import BitField, Calibration, Linear, Logarithmic
from edfconv.model.clock import Clock
from edfconv.model.days import Day, Session
from edfconv.model.finding import DamagedError, Finding, Severity
from edfconv.model.recording import Original, Recording
from edfconv.model.signal import Signal, Source, Span, read_together
from edfconv.model.subject import Details, Subject
from edfconv.model.timeline import Segment, Timeline

__all__ = [
    "Annotation",
    "BitField",
    "Calibration",
    "Clock",
    "DamagedError",
    "Day",
    "Details",
    "Finding",
    "Linear",
    "Logarithmic",
    "Original",
    "Recording",
    "Segment",
    "Session",
    "Severity",
    "Signal",
    "Source",
    "Span",
    "Subject",
    "Timeline",
    "read_together",
]
