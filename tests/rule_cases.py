"""For each rule of EDF and BDF: its severity, its offset, and a file that breaks just that rule."""

import gzip

import numpy as np

from edf_bytes import annotation_channel, channel, edf, tal
from support import plain, valid, wave

AREA = 788
FORMULA = "sign*LN[sign*(uV      )/(0.01    )]/(0.002   )"
LOG = {"unit": "Filtered", "pmin": -32767, "pmax": 32767, "dmin": -32767, "dmax": 32767}


# In valid(): two signals, so the data starts at 768, and a record is 20 + 60 bytes.
LABEL, TRANSDUCER, UNIT, PMIN, PMAX, DMIN, DMAX, PREFILTER, COUNT, RESERVED = (
    256 + 2 * start for start in (0, 16, 96, 104, 112, 120, 128, 136, 216, 224)
)


LIST = AREA + len(tal(0))


def listed(raw):
    return valid(areas=[tal(0) + raw])


def stamped(*onsets, **fixed):
    return valid(areas=[b"" if t is None else tal(t) for t in onsets], **fixed)


def with_sample(value, index=13):
    rows = wave()
    rows.flat[index] = value
    return rows


def only_annotations(area, **fixed):
    return edf([annotation_channel([area])], **{"duration": 0, **fixed})


E, W, N = "error", "warning", "note"


CASES = {
    "G01": (E, None, b"\x01\x02\x03"),
    "G04": (E, None, gzip.compress(valid())[:-3]),
    "H01": (E, 700, valid()[:700]),
    "H02": (W, 0, valid(version="1")),
    "H03": (W, UNIT, valid({"unit": b"\xb5V"})),
    "H04": (W, 236, valid(records="  4")),
    "H05": (W, 168, valid(date="02/03/24")),
    "H06": (E, 168, valid(date="00.00.00")),
    "H07": (E, 168, valid(date="31.02.24")),
    "H08": (W, 168, valid(recording="Startdate 02-MAR-1924 X X X")),
    "H09": (E, 168, plain(date="02.03.yy", recording="")),
    "H10": (W, 176, valid(time="22:30:00")),
    "H11": (E, 176, valid(time="24.00.00")),
    "H13": (W, 184, valid(header_size=512)),
    "H14": (E, 252, valid(signal_count=0)),
    "H15": (W, 236, valid(records="many")),
    "H16": (W, 236, valid(records=-1)),
    "H17": (W, 236, valid(records=0)[:768]),
    "H18": (E, 244, valid(duration=-1)),
    "H19": (E, 244, valid(duration=0)),
    "H20": (N, 244, plain(duration=1.5)),
    "H21": (W, PMAX, valid({"pmax": "100,5"})),
    "H22": (W, 192, plain(reserved="reserved")),
    "H23": (W, 252, edf([channel(f"s{n}", wave(1)) for n in range(641)])),
    "H24": (W, COUNT, valid({"count": "10.0"})),
    "H25": (E, 167, valid()[:30] + valid()[31:]),
    "H26": (N, LABEL, valid({"label": " EEG Cz"})),
    "S01": (E, PMIN, valid({"pmin": "low"})),
    "S02": (E, PMIN, valid({"pmin": 100})),
    "S03": (W, DMAX, valid({"dmax": "1000.0"})),
    "S04": (W, DMAX, valid({"dmax": 40000})),
    "S05": (E, DMIN, valid({"dmin": 1000, "dmax": -1000})),
    "S06": (E, COUNT, valid({"count": -10})),
    "S07": (N, UNIT, valid({"pmin": 100}), "S02"),
    "S08": (N, PREFILTER, valid({"prefilter": "some"})),
    "S09": (N, TRANSDUCER, valid({"transducer": ""})),
    "S10": (W, RESERVED, valid({"reserved": "text"})),
    "S12": (E, DMIN, valid({"dmin": "-999.5"})),
    "D01": (E, 236, valid(records=5)),
    "D03": (N, 768 + 80 + 6, valid(rows=with_sample(1001))),
    "D04": (N, COUNT, valid(rows=wave(4, 31_000))),
    "D05": (W, 256 + 216, plain(rows=np.zeros((1, 5_300_000), np.int16))),
    "D07": (E, 768 + 240, valid()[:-1], "D01"),
    "D08": (W, 768 + 320, valid() + b"\0"),
    "D09": (W, 236, valid(records=3)),
    "D10": (N, 768, valid(rows=wave() * 0)),
    "D11": (N, 768, valid(rows=(wave() * 2).clip(-1000, 1000))),
    "D12": (E, 0, plain(width=3, version="0", reserved=""), "D09"),
    "D13": (E, 0, valid(version="1")[:-7], "D01", "D07", "H02"),
    "L17": (N, LIST, listed(tal(1, " ", duration=3))),
    "P01": (W, 192, plain(reserved="EDF+X")),
    "P02": (W, 197, valid(reserved="EDF+C more")),
    "P03": (W, 192, plain(reserved="EDF+C")),
    "P04": (W, LABEL + 16, valid(reserved="")),
    "P05": (N, 244, only_annotations(tal(0, "", "start"), duration=1)),
    "P06": (W, 8, valid(patient="X X X")),
    "P07": (W, 10, valid(patient="X female X X")),
    "P08": (W, 12, valid(patient="X X 02-Aug-1951 X")),
    "P09": (W, 88, valid(recording="Startdate 02-MAR-2024 X X")),
    "P10": (W, 98, valid(recording="Startdate 02-Mar-2024 X X X")),
    "P11": (W, 10, valid(patient="X  X X X")),
    "P12": (E, 168, valid(date="03.03.24")),
    "P13": (W, DMIN + 8, valid(notes={"dmin": 0})),
    "P14": (W, PMIN + 8, valid(notes={"pmin": 1})),
    "P15": (W, TRANSDUCER + 80, valid(notes={"transducer": "text"})),
    "P16": (W, UNIT + 8, valid(notes={"unit": "uV"})),
    "P19": (W, None, valid(None, {"size": 40}, [tal(0) + tal(0, "Full text of patient: A")])),
    "P17": (W, RESERVED + 32, valid(notes={"reserved": "text"})),
    "P18": (N, None, valid()),
    "L01": (W, LIST, listed(tal("1", "unsigned"))),
    "L02": (W, LIST, listed(tal("+5.", "a"))),
    "L03": (W, LIST, listed(tal("+.5", "a"))),
    "L04": (W, LIST + 3, listed(tal(1, "a", duration="+2"))),
    "L05": (W, LIST + 2, listed(tal(1, "a", duration=""))),
    "L06": (W, LIST + 4, listed(b"+1\x14a\0")),
    "L07": (W, AREA, valid(areas=[b"\0" + tal(0)])),
    "L08": (W, LIST, listed(b"\0" + tal(1, "a"))),
    "L09": (W, AREA + 59, listed(tal(1, "a" * 51)[:-1])),
    "L10": (W, LIST + 3, listed(tal(1, b"\xe9"))),
    "L11": (W, LIST + 4, listed(tal(1, "a\x1b"))),
    "L12": (N, LIST + 6, listed(tal(1, "a") * 2)),
    "L15": (E, LIST, listed(tal("soon", "a"))),
    "L16": (N, LIST, listed(tal(1, "gain", "-1.5", "dB"))),
    "L18": (W, AREA + 4, valid(areas=[tal(0, "", "+1.5", "a")])),
    "K01": (W, AREA + 80, stamped(0, None, 2, 3)),
    "K02": (W, AREA, valid(areas=[tal(0, duration=1)])),
    "K03": (W, AREA, stamped(5, 6, 7, 8)),
    "K04": (E, AREA + 160, stamped(0, 1, 7, 8)),
    "K05": (E, AREA + 160, stamped(0, 9, 2, 3, reserved="EDF+D")),
    "K06": (E, AREA + 160, stamped(0, 1, 1.5, 9, reserved="EDF+D")),
    "K07": (N, 512, only_annotations(tal(0) + tal(3, "a"))),
    "K08": (N, 192, valid(reserved="EDF+D")),
    "K09": (E, AREA + 80, stamped(0, None, 7, 8, reserved="EDF+D")),
    "K10": (W, AREA + 240, stamped(0, 1, 2, 3.01)),
    "B01": (W, 0, valid(width=3, version=b"?BIOSEMI")),
    "B03": (W, DMAX, valid({"dmax": 9_000_000}, width=3)),
    "B04": (N, 192, plain(width=3, reserved="")),
    "B05": (W, 192, valid(width=3, reserved="EDF+C")),
    "B06": (W, LABEL + 16, valid(notes={"label": "EDF Annotations"}, width=3)),
    "B07": (W, DMAX + 8, valid(notes={"dmax": 32767}, width=3)),
    "B08": (N, None, valid(width=3)),
    "F01": (W, UNIT, valid({"prefilter": FORMULA})),
    "F02": (W, DMIN, valid({**LOG, "prefilter": FORMULA, "dmin": -32768})),
    "F03": (E, PREFILTER, valid(LOG)),
    "F04": (E, PREFILTER, valid({**LOG, "prefilter": FORMULA.replace("0.002", "0    ")})),
    "F05": (N, 768 + 80 + 6, valid({**LOG, "prefilter": FORMULA}, rows=with_sample(-32768))),
    "X01": (N, LABEL, valid({"label": "Fp1"})),
    "X02": (N, LABEL, valid({"label": "Brain Fp1"})),
    "X03": (N, UNIT, valid({"unit": "degC"})),
    "X04": (N, UNIT, valid({"unit": "UV"})),
    "X05": (N, LABEL, valid({"label": "EEG Q7-Cz"})),
    "X07": (N, LABEL, valid({"label": "Resp ear"})),
    "X08": (N, LIST, listed(tal(0, "Sleep stage deep"))),
    "X09": (N, LIST, listed(tal(0, "Spike@@EEG T3"))),
    "X10": (N, 768, valid({"label": "Hypnogram"})),
    "X12": (N, 768, valid(rows=wave() // 200)),
}
