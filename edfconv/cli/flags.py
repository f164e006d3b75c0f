"""Flags that several commands share. Each group is declared once, as a function's parameters."""

from functools import partial
from typing import Annotated

from typer import Option

from edfconv.model.options import DateOrder, DecimalMark, Records, TimeUnit

Json = Annotated[bool, Option("--json", help="Print JSON: one object a line for each input.")]
Force = Annotated[bool, Option("--force", help="Replace an output that exists.")]
Recursive = Annotated[
    bool, Option("--recursive", "-r", help="Take every recording below a folder.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Only list the changes.")]
Verbatim = Annotated[
    bool, Option("--verbatim", help="Put no ' before text that a spreadsheet would run.")
]
Anonymize = Annotated[
    bool, Option("--anonymize", help="Remove names, codes and serial numbers, and hide the date.")
]
Triggers = Annotated[
    bool, Option("--triggers", help="Turn the changes of the Status signal into annotations.")
]
StandardStages = Annotated[
    bool, Option("--standard-stages", help="Rewrite sleep stages as the standard texts of EDF+.")
]
TriggerMask = Annotated[
    str | None, Option(metavar="BITS", help="The trigger lines to heed; 0xFFFF by default.")
]

_input = partial(Option, rich_help_panel="Input", show_default=False)


def input_flags(
    from_format: Annotated[
        str | None, _input("--from", metavar="NAME", help="Read as this format.")
    ] = None,
    encoding: Annotated[
        str | None, _input(metavar="NAME", help="Encoding of text that is not UTF-8.")
    ] = None,
    records: Annotated[
        Records, _input(help="EDF: read all whole records (default), or the declared count.")
    ] = "all",
    day: Annotated[
        str | None, _input(metavar="DAY", help="Cards: only this day: YYYY-MM-DD, or last.")
    ] = None,
    session: Annotated[
        int | None, _input(metavar="N", help="Cards: only this session, counted from 1.")
    ] = None,
    input_rate: Annotated[
        float | None, _input(metavar="HZ", help="The rate, where the input does not give it.")
    ] = None,
    time_column: Annotated[
        str | None,
        _input(metavar="NAME", help="Tables: the time column's name or number, or none."),
    ] = None,
    time_unit: Annotated[
        TimeUnit | None,
        _input(metavar="UNIT", help="Tables: s, ms, us, ns, min, h, or d for days."),
    ] = None,
    skip_rows: Annotated[
        int | None, _input(metavar="N", help="CSV: pass over the first N lines.")
    ] = None,
    header_row: Annotated[
        int | None, _input(metavar="N", help="CSV: the header's line, counted from 1; 0 for none.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, _input(help="CSV: the decimal mark, where it is ambiguous.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, _input(help="Tables: how to read a date like 01/02/2024.")
    ] = None,
    ignore_manifest: Annotated[
        bool, _input("--ignore-manifest", help="Read one of our outputs from its data alone.")
    ] = False,
    stage_codes: Annotated[
        str | None,
        _input(
            metavar="CODES",
            help="Stages as numbers: profusion, yasa, isruc, ucddb, dreams or 0=W,1=N1.",
        ),
    ] = None,
    stage_length: Annotated[
        float | None,
        _input(metavar="S", help="Lists of stages: the seconds of each; 30 by default."),
    ] = None,
) -> None: ...
