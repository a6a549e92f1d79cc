from gnuradio import rdmud

from support.flowgraphs import ber_link, wait_for
from support.memory import resident_mib

SYMBOLS = -(-(10**10) // 1023)


def test_ten_billion_chips_with_flat_memory_and_exact_counts(design):
    """The detector picks one user too many, so every symbol has exactly one false alarm."""
    sink, memory = rdmud.ber_sink(design, max_symbols=SYMBOLS), []
    parts = rdmud.cdma_source(design, 2), rdmud.channel(design, 40), rdmud.rddf_detector(design, 3)
    top = ber_link(design, *parts, sink)
    top.start()
    for tenth in range(1, 10):
        wait_for(lambda tenth=tenth: sink.counts().symbols > SYMBOLS * tenth / 10, 600)
        memory.append(resident_mib())
    top.wait()
    assert sink.counts() == rdmud.Counts(
        symbols=SYMBOLS,
        symbol_errors=SYMBOLS,
        support_errors=SYMBOLS,
        bits=2 * SYMBOLS,
        silences=98 * SYMBOLS,
        false_alarms=SYMBOLS,
    )
    assert max(memory) - memory[0] < 4, memory
