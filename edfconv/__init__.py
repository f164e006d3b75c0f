"""Read biosignal recordings into one model, check them, and write them in other formats.

For example:

    with edfconv.read("night.edf") as night:
        eeg = night.signal("EEG Fpz-Cz").physical(0, 3000)
        edfconv.write(night.select("EEG*").crop(3600, 7200), "hour.parquet")
"""

from __future__ import annotations

import lazy_loader

__version__ = "2.0.0"

# Each name of __init__.pyi is imported on first use, so that a command loads only what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
