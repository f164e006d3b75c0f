# Each public name and its home. lazy_loader, type checkers and editors all read this list.
from .base.errors import (
    EdfconvError as EdfconvError,
    MissingExtraError as MissingExtraError,
    UnknownFormatError as UnknownFormatError,
    UsageError as UsageError,
    WriteError as WriteError,
)
from .files.output import Output as Output, Written as Written
from .model import (
    Annotation as Annotation,
    BitField as BitField,
    Clock as Clock,
    DamagedError as DamagedError,
    Day as Day,
    Details as Details,
    Finding as Finding,
    Linear as Linear,
    Logarithmic as Logarithmic,
    Recording as Recording,
    Segment as Segment,
    Session as Session,
    Severity as Severity,
    Signal as Signal,
    Source as Source,
    Span as Span,
    Subject as Subject,
    Timeline as Timeline,
)
from .model.recording.cropping import crop as crop
from .model.signal.blocks import blocks as blocks
from .options.edits import Edits as Edits
from .options.reading import ReadOptions as ReadOptions
from .options.transforms import Transforms as Transforms
from .options.writing import WriteOptions as WriteOptions
from .registry import (
    Match as Match,
    PluginWarning as PluginWarning,
    Reader as Reader,
    Writer as Writer,
    input_formats as input_formats,
    output_formats as output_formats,
)
from .reports.plots import plot as plot
from .reports.therapy import Therapy as Therapy, therapy as therapy
from .reports.therapy.adherence import Adherence as Adherence
from .reports.therapy.export import write_therapy as write_therapy
from .reports.therapy.figures import TherapyDay as TherapyDay
from .reports.therapy.summary import Night as Night, TherapySummary as TherapySummary
from .tasks.attach import attach_annotations as attach_annotations
from .tasks.batch import batch as batch
from .tasks.batch.report import BatchReport as BatchReport, BatchRow as BatchRow
from .tasks.bridges.from_mne import from_mne as from_mne
from .tasks.bridges.to_mne import to_mne as to_mne
from .tasks.bridges.to_pandas import to_pandas as to_pandas
from .tasks.convert import convert as convert, merge_files as merge_files, write as write
from .tasks.diff import Comparison as Comparison, Difference as Difference, diff as diff
from .tasks.edit import Edited as Edited, edit as edit
from .tasks.epochs import Epochs as Epochs, epochs as epochs
from .tasks.inventory import inventory as inventory
from .tasks.read import read as read
from .tasks.record import EdfWriter as EdfWriter, SignalSpec as SignalSpec
from .tasks.repair import Change as Change, repair as repair
from .tasks.validate import validate as validate
from .transforms.filtering.filters import (
    highpass as highpass,
    lowpass as lowpass,
    moving_average as moving_average,
    notch as notch,
)
from .transforms.filtering.referencing import rereference as rereference
from .transforms.filtering.resampling import resample as resample
from .transforms.gaps import fill_gaps as fill_gaps, split_at_gaps as split_at_gaps
from .transforms.harmonizing import harmonize as harmonize
from .transforms.kinds import set_kinds as set_kinds
from .transforms.merging import merge as merge
from .transforms.privacy import anonymize as anonymize
from .transforms.renaming import rename as rename
from .transforms.scoring.attaching import standard_stages as standard_stages
from .transforms.triggers import add_triggers as add_triggers
from .transforms.units import convert_units as convert_units

__version__: str
