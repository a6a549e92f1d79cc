"""Each usual mistake, and what the user is told by the Receiver, the Gateway and `rdmud decode`."""

import functools
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest
from gnuradio import gr, rdmud
from gnuradio.rdmud.measurement.mismatches import Mismatch
from gnuradio.rdmud.reception.diagnosis import Cause

from support.commands import in_process
from support.flowgraphs import chip_source, heard, listen
from support.radio import collect

SYMBOLS = 1100  # a little more than the BER Sink needs for all its checks
RATE = 4e6


@functools.cache
def design_of(**settings):
    return rdmud.Design(**{"code_length": 127} | settings)


@functools.lru_cache(maxsize=8)
def clean(active=2, hold=1, per_chip=4, pilot_db=0, **design):
    design = design_of(**design)
    top, radio = gr.top_block(), rdmud.transmitter(design, per_chip, pilot_db=pilot_db, peak=None)
    top.connect(rdmud.cdma_source(design, active, hold=hold), radio)
    return collect(top, radio, SYMBOLS * design.code_length * 4)


def swapped(samples):
    return samples.imag + 1j * samples.real


def clipped(samples):
    return (40 * samples).view(np.float32).clip(-1, 1).view(np.complex64)


def with_a_follower(samples):
    """User 17 comes from another radio, a quarter of a turn away."""
    return samples + 1j * np.exp(2j * np.pi * 3e3 / RATE * np.arange(len(samples))) * (
        clean((17,)).real
    )


@dataclass
class Air:
    """What is sent, and what happens to it. The defaults are what the receivers expect."""

    sent: dict = field(default_factory=dict)
    snr_db: float = 25
    offset: float = 3e3
    then: Callable = np.asarray

    def samples(self, symbols=SYMBOLS):
        signal = clean(**self.sent)
        signal = signal[: len(signal) * symbols // SYMBOLS]
        noise = np.random.default_rng(0).standard_normal(2 * len(signal)).view(complex)
        signal = signal * np.exp(2j * np.pi * self.offset / RATE * np.arange(len(signal)))
        return np.complex64(self.then(np.complex64(signal + noise * 10 ** (-self.snr_db / 20))))


def sending(**settings):
    return Air(settings)


DESIGN = {"users", "correlators", "codes", "matrix", "code_length"}
LISTED = (3, 17)
NOTHING = None  # is said, because nothing is wrong
SAME = "as the Receiver"
NO_SUCH_SETTING = "no such setting"
C, M = Cause, Mismatch

# fmt: off
# The air; the receiver's settings; and what is said by a Receiver with a BER Sink, by a Gateway
# with one, and by `rdmud decode`. Text is a pattern in the log.
MISTAKES = {
    "none": (Air(), {}, NOTHING, SAME, SAME),
    "M": (Air(), {"correlators": 30}, NOTHING, SAME, SAME),
    "matrix": (Air(), {"matrix": "matched"}, NOTHING, SAME, SAME),
    "M of subspace codes":
        (sending(codes="subspace", active=LISTED), {"codes": "subspace", "correlators": 20},
         M.CHANCE, SAME, SAME),
    "codes": (sending(codes="random"), {}, M.CHANCE, M.UNEXPLAINED, SAME),
    "seed": (Air(), {"seed": 5}, M.CHANCE, SAME, SAME),
    "N too large": (Air(), {"users": 120}, M.OTHER_USERS, M.UNEXPLAINED, SAME),
    "N too small": (Air(), {"users": 50}, M.UNEXPLAINED, SAME, "check that -K, --hold, -N"),
    "a user beyond N":
        (sending(active=(70,)), {"users": 50},
         M.LEVEL_OR_CODES, "no user of this design is found", SAME),
    "L too long": (Air(), {"code_length": 511}, C.WRONG_RATE, SAME, SAME),
    "L too short": (Air(), {"code_length": 63, "users": 50}, C.WRONG_RATE, SAME, SAME),
    "sample rate too low": (sending(per_chip=8), {}, C.WRONG_RATE, SAME, SAME),
    "sample rate a little off": (sending(per_chip=4.1), {}, C.WRONG_RATE, SAME, SAME),
    "sample rate too high": (sending(per_chip=2.4), {}, C.WRONG_RATE, SAME, SAME),
    "sample rate of a weak signal": (Air({"per_chip": 4.1}, 10), {}, C.ONLY_NOISE, SAME, SAME),
    "carrier just outside": (Air(offset=50e3), {}, C.OUTSIDE_SEARCH, SAME, "--carrier=(500|499)"),
    "carrier far off": (Air(offset=500e3), {}, C.MISTUNED, SAME, "--carrier=(500|499)"),
    "carrier a chip rate off":
        (Air(snr_db=45, offset=1003e3), {}, C.BAND_EDGE, SAME, "--carrier=100[23]"),
    "K too small": (sending(active=3), {}, M.OTHER_K_OR_N, M.EXTRA_USERS, SAME),
    "K too large": (Air(), {"active": 3}, M.OTHER_K_OR_N, M.UNEXPLAINED, SAME),
    "K far too small":
        (sending(active=6), {"active": 1}, M.UNEXPLAINED, M.EXTRA_USERS, "check that -K"),
    "hold": (sending(hold=8), {}, M.OTHER_USERS, M.UNEXPLAINED, SAME),
    "another list":
        (sending(active=LISTED), {"active": (3, 18)},
         M.MISSING_USERS, M.UNCARRIED, NO_SUCH_SETTING),
    "a list at one end": (sending(active=LISTED), {}, M.USERS_STAY, NOTHING, SAME),
    "pilot level": (sending(pilot_db=10), {}, M.LEVEL_OR_CODES, "no user .* pilot level", SAME),
    "joint with hold=1": (Air(), {"method": "joint"}, NOTHING, NO_SUCH_SETTING, SAME),
    "joint's hold at one end":
        (Air(), {"method": "joint", "hold": 128}, M.CHANCE, NO_SUCH_SETTING, SAME),
    "blind with hold=1":
        (Air(), {"method": "blind"}, "frames of one symbol", NO_SUCH_SETTING, SAME),
    "blind, needlessly":
        (sending(hold=128), {"method": "blind", "hold": 128}, NOTHING, NO_SUCH_SETTING, SAME),
    "not blind":
        (Air({"active": (3,)}, then=with_a_follower), {"active": LISTED},
         M.MISSING_USERS, M.UNCARRIED, NO_SUCH_SETTING),
    "threshold too high": (Air(), {"threshold": 2}, M.NOBODY, NO_SUCH_SETTING, SAME),
    "threshold too low": (Air(), {"threshold": 0.05}, M.EXTRA_USERS, NO_SUCH_SETTING, SAME),
    "I and Q swapped": (Air(then=swapped), {}, M.INVERTED, SAME, "with --conjugate"),
    "I and Q swapped, off centre":
        (Air(offset=200e3, then=swapped), {"carrier": 200e3}, C.MIRRORED, SAME, "with --conjugate"),
    "no transmitter": (Air(snr_db=-20), {}, C.ONLY_NOISE, SAME, SAME),
    "no users": (sending(active=0), {}, M.LEVEL_OR_CODES, NOTHING, SAME),
    "only DC": (Air(then=lambda x: 0 * x + 0.3), {}, C.CONSTANT, SAME, SAME),
    "only a tone":
        (Air(then=lambda x: np.exp(0.1j * np.arange(len(x)))), {}, C.CONSTANT, SAME, SAME),
    "too much gain": (Air(then=clipped), {}, C.CLIPPING, SAME, SAME),
    "too much gain, and no signal": (Air(snr_db=-20, then=clipped), {}, C.CLIPPING, SAME, SAME),
}

# The default suite has a row for each thing that can be said. The rest are long.
QUICK = {
    "receiver": set(MISTAKES) - {
        "matrix", "M of subspace codes", "codes", "L too long", "L too short", "K too large",
        "sample rate too low", "K far too small", "hold", "pilot level", "joint's hold at one end",
        "blind, needlessly", "no users", "another list",
    },
    "gateway": {"none", "a user beyond N", "K too large", "no users", "too much gain"},
    "decode": {"N too small"},
}
# fmt: on


def column(name):
    place = ["receiver", "gateway", "decode"].index(name)
    for mistake, (air, settings, *said) in MISTAKES.items():
        wanted = said[0] if said[place] == SAME else said[place]
        marks = [] if mistake in QUICK[name] else [pytest.mark.long]
        if wanted != NO_SUCH_SETTING:
            yield pytest.param(air, settings, wanted, id=mistake, marks=marks)


def samples_for(air, settings, wanted):
    """A cause in the status needs fewer symbols than one in the errors."""
    is_short = isinstance(wanted, Cause) and settings.get("code_length", 127) <= 127
    return air.samples(400 if is_short else SYMBOLS)


def receive(make, samples, settings):
    """Every cause in the status, and the BER Sink."""
    design = design_of(**{key: settings[key] for key in DESIGN & set(settings)})
    block = make(design, **{key: settings[key] for key in set(settings) - DESIGN})
    top, sink = gr.top_block(), rdmud.ber_sink(design)
    top.connect(chip_source(samples), block, (sink, 1))
    top.connect((block, 1), (sink, 0))
    store = listen(top, block, "status")
    top.run()
    assert block.error is None and sink.error is None
    codes = {message.get("cause_code") for message in heard(store)} - {None}
    return {Cause[code.upper()] for code in codes}, sink


def words(wanted):
    """As a pattern."""
    if isinstance(wanted, str):
        return wanted
    return ".*".join(map(re.escape, re.split("{.*?}", wanted.value)))


def assert_told(make, air, settings, wanted, capfd):
    causes, sink = receive(make, samples_for(air, settings, wanted), settings)
    log = capfd.readouterr().err
    if isinstance(wanted, Cause):
        # A lock on a signal's edge comes and goes.
        assert causes - {C.FADED if wanted is C.BAND_EDGE else None} == {wanted}
    else:
        assert not causes
        assert (sink.warning and sink.warning.cause) is (wanted if isinstance(wanted, M) else None)
    if wanted is NOTHING:
        assert ":warning:" not in log and sink.counts().pe.value < 0.05
    else:
        assert re.search(words(wanted), log)


@pytest.mark.parametrize(("air", "settings", "wanted"), list(column("receiver")))
def test_the_receiver(air, settings, wanted, capfd):
    assert_told(rdmud.receiver, air, settings, wanted, capfd)


@pytest.mark.parametrize(("air", "settings", "wanted"), list(column("gateway")))
def test_the_gateway(air, settings, wanted, capfd):
    assert_told(rdmud.gateway, air, settings, wanted, capfd)


def decode(path, samples, settings):
    samples.tofile(path)
    settings = {"code_length": 127, "sample_rate": RATE} | settings
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    return in_process("decode", path, "--json", *flags, check=False)


@pytest.mark.parametrize(("air", "settings", "wanted"), list(column("decode")))
def test_decode(air, settings, wanted, tmp_path):
    said = decode(tmp_path / "air.cf32", samples_for(air, settings, wanted), settings).stderr
    assert said == "" if wanted is NOTHING else re.search(words(wanted), said), said


@pytest.mark.long
@pytest.mark.parametrize("snr_db", [9, 12, 15, 18])
@pytest.mark.parametrize(
    ("make", "traffic", "settings"),
    [
        (rdmud.receiver, {}, {}),
        (rdmud.receiver, {"active": 6}, {}),
        (rdmud.receiver, {"active": LISTED}, {"method": "rdd"}),
        (rdmud.receiver, {"active": LISTED}, {"method": "blind"}),
        (rdmud.receiver, {"hold": 128}, {"method": "joint"}),
        (rdmud.receiver, {}, {"threshold": "auto"}),
        (rdmud.gateway, {"active": LISTED}, {}),
        (rdmud.gateway, {"active": 0}, {}),
        (rdmud.gateway, {}, {}),
    ],
)
def test_a_right_set_up_at_a_low_snr_is_blamed_for_nothing(make, traffic, settings, snr_db, capfd):
    """The pilot is strong, so that the lock outlasts the users."""
    air = Air(traffic | {"pilot_db": 10}, snr_db)
    causes, sink = receive(make, air.samples(), traffic | settings | {"pilot_db": 10})
    warnings = re.findall(":warning: (.*)", capfd.readouterr().err)
    assert not causes and sink.counts().symbols > 900
    assert [text for text in warnings if "lost in noise" not in text] == []


@pytest.mark.parametrize(
    ("air", "settings", "said"),
    [
        (Air(), {"active": 3}, "bits are 3.% wrong: .* -K"),
        pytest.param(Air(), {"codes": "random"}, "chance: .* codes", marks=pytest.mark.long),
        pytest.param(Air({"pilot_db": 10}, 9), {"pilot_db": 10}, None, marks=pytest.mark.long),
    ],
)
def test_decode_with_several_radios(air, settings, said, tmp_path):
    done = decode(tmp_path / "air.cf32", air.samples(500), settings | {"radios": 4})
    warnings = json.loads(done.stdout)["warnings"]
    assert re.search(said, warnings[-1]) if said else all("lost in noise" in w for w in warnings)
