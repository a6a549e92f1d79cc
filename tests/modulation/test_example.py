from support.examples import drive

_STEPS = """
wait(lambda: top.errors.counts().symbols > 300)
assert top.errors.counts().bits == 8 * top.errors.counts().symbols
first = top
first._chosen_combo_box.setCurrentIndex(1)
top = first.link
wait(lambda: top.errors.counts().symbols > 300)
counts = top.errors.counts()
print(first.isVisible(), top.design.modulation, counts.bits // counts.symbols, counts.symbol_errors)
"""


def test_the_chooser_opens_the_link_anew(tmp_path):
    assert "False qpsk 4 0" in drive("constellations", tmp_path, _STEPS).stdout
