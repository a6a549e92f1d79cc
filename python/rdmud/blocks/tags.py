"""The stream tags that the blocks agree on."""

import pmt

INDEX = pmt.intern("rdmud_index")  # the transmitter's count at this symbol; a lock begins here
LOST = pmt.intern("rdmud_lost")  # the symbols that were lost just before this one
STATUS = pmt.intern("rdmud_status")  # the Synchroniser's estimates
RX_TIME = pmt.intern("rx_time")  # UHD's, at the start and after an overflow
