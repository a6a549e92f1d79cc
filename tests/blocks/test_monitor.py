"""What the monitor makes of a Gateway's status."""

import os

from support.commands import python

SCRIPT = """
import numpy as np
from PyQt5 import QtWidgets
from gnuradio.rdmud.blocks.monitor_widget import MonitorWidget
from gnuradio.rdmud.measurement.counts import Counts

app, status = QtWidgets.QApplication([]), {"radios": [], "warning": ""}
widget = MonitorWidget("", 1, lambda: (np.zeros((1, 1), bool), {"status": status}))
print(widget.lock.text())
counts = Counts(symbols=300, symbol_errors=6, bits=600, flips=6, lost_symbols=100).as_dict()
radio = dict(radio=5, state="locked", users=[3, 9], counts=counts)
radio |= dict(snr_db=12.34, frequency_offset=-700.2, clock_ppm=4.0)
idle = radio | dict(radio=6, state="faded", users=[], counts=Counts().as_dict())
status |= {"radios": [radio, idle], "warning": "too many"}
widget.refresh()
print(widget.lock.text(), widget.radios.text(), sep="\\n")
"""


def test_a_row_for_each_radio_and_the_warning():
    printed = python(SCRIPT, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}).stdout
    assert [" ".join(line.split()) for line in printed.splitlines()] == [
        "No radios locked",
        "1 radio locked; too many",
        "radio state users SNR dB carrier Hz clock ppm Pe lost BER",
        "5 locked 3,9 12.3 -700 +4.0 2.0e-02 25% 1.0e-02",
        "6 faded - 12.3 -700 +4.0 - 0% -",
    ]
