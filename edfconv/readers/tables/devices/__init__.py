"""The exports of known devices and programs.

Each function knows its device by a certain sign, and gives None for any other file. It says only
what is peculiar: the rest of its layout is filled in as that of any table.
"""

from __future__ import annotations

from dataclasses import replace

from edfconv.readers.tables.csv.completion import completed
from edfconv.readers.tables.csv.general import general_layout
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.devices import eeg, laboratory, wearables
from edfconv.readers.tables.table import Layout

DEVICES = {
    "ActiGraph": wearables.actigraph,
    "Apple Watch ECG": wearables.apple_watch,
    "Empatica E4": wearables.empatica,
    "O2Ring": wearables.o2ring,
    "Polar Sensor Logger": wearables.polar,
    "Shimmer": wearables.shimmer,
    "EmotivPRO": eeg.emotiv,
    "Mind Monitor": eeg.mind_monitor,
    "OpenBCI GUI": eeg.openbci,
    "Biopac": laboratory.biopac,
    "BioSPPy": laboratory.biosppy,
    "DOMINO": laboratory.domino,
    "LabChart": laboratory.labchart,
    "OpenSignals": laboratory.opensignals,
    "PhysioNet": laboratory.physionet,
}


def layout_of(head: Head) -> Layout:
    """`--header-row` outranks what a device says."""
    for name, describe in DEVICES.items():
        layout = describe(head)
        if layout and head.options.header_row in (None, layout.header_line or 0):
            return replace(layout, device=name)
    return completed(head, general_layout(head))
