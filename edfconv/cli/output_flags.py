"""The flags that say how a recording is written."""

from functools import partial
from typing import Annotated

from typer import Option

from edfconv.cli.flags import Force, Verbatim
from edfconv.options import Layout, TimeColumn, Values

_output = partial(Option, rich_help_panel="Output", show_default=False)


def output_flags(
    force: Force = False,
    verbatim: Verbatim = False,
    values: Annotated[
        Values | None,
        _output(help="Values in units (default for tables), or the stored integers (for HDF5)."),
    ] = None,
    layout: Annotated[
        Layout,
        _output(help="Tables: a column a signal (default), a row a sample, or a file a rate."),
    ] = "wide",
    time: Annotated[
        TimeColumn, _output(help="Tables: the time column; seconds by default.")
    ] = "seconds",
    compression: Annotated[
        str | None,
        _output(
            metavar="NAME", help="Parquet: snappy, zstd, gzip, lz4, brotli, none. HDF5: gzip, none."
        ),
    ] = None,
    decimals: Annotated[
        int | None, _output(metavar="N", help="CSV: decimals of the values; by default enough.")
    ] = None,
    exact: Annotated[
        bool, _output("--exact", help="EDF: give back the original bytes, even if they are faulty.")
    ] = False,
    record_duration: Annotated[
        float | None, _output(metavar="S", help="EDF: join or split records to this length.")
    ] = None,
    log_encode: Annotated[
        list[str] | None, _output(metavar="PATTERN", help="EDF: store these signals as logarithms.")
    ] = None,
) -> None: ...
