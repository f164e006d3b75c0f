from edfconv.base.errors import (
    EdfconvError as EdfconvError,
    MissingExtraError as MissingExtraError,
    UnknownFormatError as UnknownFormatError,
    UsageError as UsageError,
    WriteError as WriteError,
)
from edfconv.files.output import Output as Output, Written as Written
from edfconv.model import (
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
from edfconv.model.signal.blocks import blocks as blocks
from edfconv.options.edits import Edits as Edits
from edfconv.options.reading import ReadOptions as ReadOptions
from edfconv.options.transforms import Transforms as Transforms
from edfconv.options.writing import WriteOptions as WriteOptions
from edfconv.registry import (
    Match as Match,
    PluginWarning as PluginWarning,
    Reader as Reader,
    Writer as Writer,
    input_formats as input_formats,
    output_formats as output_formats,
)
from edfconv.reports.plots import plot as plot
from edfconv.reports.therapy import Therapy as Therapy, therapy as therapy
from edfconv.reports.therapy.adherence import Adherence as Adherence
from edfconv.reports.therapy.export import write_therapy as write_therapy
from edfconv.reports.therapy.figures import TherapyDay as TherapyDay
from edfconv.reports.therapy.summary import Night as Night, TherapySummary as TherapySummary
from edfconv.tasks.attach import attach_annotations as attach_annotations
from edfconv.tasks.batch import batch as batch
from edfconv.tasks.batch.report import BatchReport as BatchReport, BatchRow as BatchRow
from edfconv.tasks.bridges.from_mne import from_mne as from_mne
from edfconv.tasks.bridges.to_mne import to_mne as to_mne
from edfconv.tasks.bridges.to_pandas import to_pandas as to_pandas
from edfconv.tasks.convert import convert as convert, merge_files as merge_files, write as write
from edfconv.tasks.diff import Comparison as Comparison, Difference as Difference, diff as diff
from edfconv.tasks.edit import Edited as Edited, edit as edit
from edfconv.tasks.epochs import Epochs as Epochs, epochs as epochs
from edfconv.tasks.inventory import inventory as inventory
from edfconv.tasks.read import read as read
from edfconv.tasks.record import EdfWriter as EdfWriter, SignalSpec as SignalSpec
from edfconv.tasks.repair import Change as Change, repair as repair
from edfconv.tasks.validate import validate as validate
from edfconv.transforms.filtering.filters import (
    highpass as highpass,
    lowpass as lowpass,
    moving_average as moving_average,
    notch as notch,
)
from edfconv.transforms.filtering.referencing import rereference as rereference
from edfconv.transforms.filtering.resampling import resample as resample
from edfconv.transforms.gaps import fill_gaps as fill_gaps, split_at_gaps as split_at_gaps
from edfconv.transforms.harmonizing import harmonize as harmonize
from edfconv.transforms.merging import merge as merge
from edfconv.transforms.privacy import anonymize as anonymize
from edfconv.transforms.renaming import rename as rename
from edfconv.transforms.scoring.attaching import standard_stages as standard_stages
from edfconv.transforms.times import crop as crop
from edfconv.transforms.triggers import add_triggers as add_triggers
from edfconv.transforms.units import convert_units as convert_units

__version__: str
