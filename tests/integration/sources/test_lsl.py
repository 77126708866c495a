"""Real outlets, with the metadata that each vendor's program gives them."""

import contextlib
import socket
import threading
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from commands import unique_name, wait_until
from recording_files import cyton_rows, unicorn_signals, write_xdf, xdf_stream

from rolandic.errors import RolandicError
from rolandic.recordings.reading import read_recording
from rolandic.sources import lsl
from rolandic.sources.choice import SourceSpec, make_source
from rolandic.sources.lsl_library import ASK_EVERY_LOCAL_OUTLET, LOOPBACK_CONFIG, load_lsl
from rolandic.sources.lsl_markers import MARKER_STREAMS, MarkerInlet, MarkerOutlet
from rolandic.sources.source import SourceError, lsl_clock

UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")


@pytest.fixture
def outlet(monkeypatch):
    """Makes outlets, and shows the source only these, as vendors' names are not unique."""
    made = []

    def make(name, count, kind="EEG", source_id="x", channels=(), number_format="float32", rate=250):
        pylsl = load_lsl()
        info = pylsl.StreamInfo(name, kind, count, rate, number_format, source_id)
        nodes = info.desc().append_child("channels") if channels else None
        for channel in channels:
            node = nodes.append_child("channel")
            for key, value in zip(("label", "type", "unit", "scaling_factor"), channel, strict=False):
                node.append_child_value(key, value)
        made.append(pylsl.StreamOutlet(info))
        return made[-1]

    def find_these(_):
        wanted = " or ".join(f"uid='{each.get_info().uid()}'" for each in made)
        return load_lsl().resolve_bypred(wanted, len(made), 30)

    monkeypatch.setattr(lsl, "find_streams", find_these)
    yield make
    made.clear()


def noise(count, samples=50):
    return np.random.default_rng(0).normal(0, 20, (samples, count)).astype(np.float32)


def passed_through(sender, rows, stamp=0.0, expected=None, **spec):
    source = make_source(SourceSpec(**spec))
    pusher = threading.Thread(target=lambda: sender.wait_for_consumers(30) and sender.push_chunk(rows, stamp))
    pusher.start()
    layout, chunks = source.open(), []
    pusher.join()
    while (have := sum(len(chunk.times) for chunk in chunks)) < (expected or len(rows)):
        chunks.append(source.read(30, (expected or len(rows)) - have))
    source.close()
    return layout, np.hstack([chunk.samples for chunk in chunks]), chunks


@pytest.mark.parametrize("spec", [{"device": "openbci-gui"}, {"lsl": "obci_eeg1"}])
def test_the_openbci_guis_time_series_is_told_from_its_spectrum(outlet, spec):
    outlet("obci_eeg2", 125, source_id="openbcigui")
    layout, samples, _ = passed_through(outlet("obci_eeg1", 16, source_id="openbcigui"), noise(16), **spec)
    assert (layout.rate, layout.channels[-1], layout.rail) == (250, "ch16", 187500)
    np.testing.assert_array_equal(samples, noise(16).T)
    with pytest.raises(RolandicError, match="raw time series"):
        make_source(SourceSpec(lsl="obci_eeg2")).open()


@pytest.mark.parametrize("spec", [{"device": "unicorn-lsl"}, {"lsl": "UN-2019.05.51"}])
def test_unicorn_in_combined_mode_gives_eight_channels_and_counts_losses(outlet, spec, monkeypatch):
    monkeypatch.setattr(lsl, "PROBE_SECONDS", 30)
    rows = noise(17)
    rows[:, 15] = np.r_[1:21, 24:54]
    layout, samples, chunks = passed_through(outlet("UN-2019.05.51", 17, "Data", "UN-2019.05.51"), rows, **spec)
    assert layout.channels == UNICORN
    np.testing.assert_array_equal(samples, rows[:, :8].T)
    assert [(chunk.lost, chunk.gap) for chunk in chunks if chunk.lost or chunk.gap] == [(3, False)]


def test_unicorn_in_split_mode_has_its_counter_in_another_stream(outlet):
    parts = {"ACC": 3, "GYR": 3, "CNT": 1, "BAT": 1, "VALID": 1, "EEG": 8}
    outlets = {part: outlet(f"mine_{part}", count, part, "UN-2019.05.51") for part, count in parts.items()}
    source = make_source(SourceSpec(device="unicorn-lsl-split"))
    assert source.open().channels == UNICORN
    rng = np.random.default_rng(0)
    outlets["CNT"].push_chunk([[1], [2], [43]])
    assert wait_until(lambda: outlets["EEG"].push_sample(rng.normal(0, 20, 8)) or source.read(0.01).lost) == 40


@pytest.mark.parametrize(
    ("device", "name"), [("g-usbamp", "UB-2014.07.01"), ("g-hiamp", "HA-2016.03.01"), ("g-nautilus", "NB-2015.10.05")]
)
def test_gneedaccess_channels_are_chosen_by_type(outlet, device, name):
    extras = ("DigitalIOs", "digital", "Counter", "Accelerometer", "LinkQuality", "BatteryLevel", "ValidationIndicator")
    channels = [("C3", "EEG", "uV"), ("C4", "EEG", "uV"), *((f"X{i}", kind, "") for i, kind in enumerate(extras))]
    rows = noise(9)
    rows[:, 4] = np.r_[1:21, 121:151]
    layout, samples, chunks = passed_through(outlet(name, 9, "EEG", name, channels), rows, device=device)
    assert layout.channels == ("C3", "C4")
    np.testing.assert_array_equal(samples, rows[:, :2].T)
    assert [(chunk.lost, chunk.gap) for chunk in chunks if chunk.lost or chunk.gap] == [(100, True)]


@pytest.mark.parametrize("extras", ["AGCBVDS", "AGBCV", "AGCDS", "CBV", "ACBS", ""])
@pytest.mark.parametrize("spec", [{"device": "unicorn-recorder"}, {"lsl": "UnicornRecorderLSLStream"}])
def test_unicorn_recorder_loses_samples_whichever_signals_are_on(outlet, extras, spec, monkeypatch):
    monkeypatch.setattr(lsl, "PROBE_SECONDS", 30)
    lost = np.arange(100) % 10 > 6
    rows = unicorn_signals(noise(8, 100).T, extras, lost).T.astype(np.float32)
    sender = outlet("UnicornRecorderLSLStream", rows.shape[1], "Data")
    layout, samples, chunks = passed_through(sender, rows[:-3], expected=70, **spec)
    assert (layout.channels, layout.rail, sum(chunk.lost for chunk in chunks)) == (UNICORN, 750_000, 27)
    np.testing.assert_array_equal(samples, noise(8, 100).T[:, ~lost])


def test_unicorn_in_split_mode_shows_its_losses_by_repeats(outlet):
    lost = np.arange(50) // 10 == 3
    rows = unicorn_signals(noise(8).T, "", lost).T.astype(np.float32)
    _, samples, chunks = passed_through(
        outlet("mine_EEG", 8, "EEG", "UN-2019.05.51"), rows, expected=40, lsl="mine_EEG"
    )
    assert (samples.shape, sum(chunk.lost for chunk in chunks)) == ((8, 40), 10)


def test_a_nautilus_says_which_samples_are_invalid(outlet):
    rows = np.c_[noise(2), np.arange(50) // 10 != 3].astype(np.float32)
    channels = [("C3", "EEG", "uV"), ("C4", "EEG", "uV"), ("X", "ValidationIndicator", "")]
    _, samples, chunks = passed_through(outlet("NB-1", 3, channels=channels), rows, expected=40, device="g-nautilus")
    assert (samples.shape, sum(chunk.lost for chunk in chunks)) == ((2, 40), 10)


@pytest.mark.parametrize(
    ("source_id", "device", "other", "rail"),
    [("gUSBamp_1_UB-2009", "g-usbamp", "g-hiamp", 250_000), ("gHIamp_1_HA-2012", "g-hiamp", "g-usbamp", 340_000)],
)
def test_two_gtec_connectors_with_one_stream_name_are_told_apart(outlet, source_id, device, other, rail):
    sender = outlet("g.USBamp-1", 3, source_id=source_id)
    assert passed_through(sender, noise(3), lsl="g.USBamp-1")[0].rail == rail
    assert make_source(SourceSpec(device=device)).open().rail == rail
    with pytest.raises(SourceError, match="not found"):
        make_source(SourceSpec(device=other)).open()


@pytest.mark.parametrize("kind", ["a board's rows", "unicorn", "named"])
def test_a_stream_and_its_recording_have_the_same_eeg(outlet, tmp_path, kind, monkeypatch):
    monkeypatch.setattr(lsl, "PROBE_SECONDS", 30)
    eeg, times = noise(8, 300).T.astype(float), np.arange(300) / 250
    labels = (*UNICORN, "VEOG", "Battery", "ticks") if kind == "named" else ()
    values = {
        "a board's rows": cyton_rows(eeg),
        "unicorn": unicorn_signals(eeg, "AGCBVDS"),
        "named": np.vstack([eeg, eeg[0], times * 0 + 90, np.arange(300)]),
    }[kind]
    channels = [(label, "EEG", "uV") for label in labels]
    sender = outlet("amp", len(values), channels=channels, number_format="double64")
    live = passed_through(sender, values.T.copy(), lsl="amp")[1]
    stored = read_recording(write_xdf(tmp_path / "a.xdf", xdf_stream(1, "amp", "EEG", 250, values, times, channels)))
    np.testing.assert_array_equal(live, eeg)
    np.testing.assert_array_equal(stored.signal, eeg)


def test_the_openbci_guis_markers_are_found_beside_eeg_of_the_same_name(outlet):
    name = unique_name()
    eeg, marks = outlet(name, 8, source_id="openbcigui"), outlet(name, 1, source_id="openbcigui")
    assert len(passed_through(eeg, noise(8), lsl=name)[0].channels) == 8
    found = load_lsl().resolve_bypred(f"name='{name}' and ({MARKER_STREAMS})", 1, 30)
    assert [info.channel_count() for info in found] == [1]
    assert received_markers(name, marks, [[0], [0], [1], [0], [2], [2], [0], [0.1]], 3) == ["1", "2", "0.1"]


def test_markers_come_from_every_channel_or_from_an_amplifiers_trigger(outlet):
    words = outlet(name := unique_name(), 2, "Markers", number_format="string", rate=0)
    assert received_markers(name, words, [["trial1", "left"], ["end", ""]], 3) == ["trial1", "left", "end"]
    rows = unicorn_signals(noise(8, 60).T, "AGCBVDS", codes=(np.arange(60) == 40) * 2).T
    amplifier = outlet(name := unique_name(), 19, "Data")
    assert received_markers(name, amplifier, rows.tolist(), 1) == ["2"]


def received_markers(name, sender, rows, count):
    received = []
    with contextlib.closing(MarkerInlet(name)) as inlet:
        inlet.wait(30)
        sender.push_chunk(rows)
        wait_until(lambda: received.extend(inlet.read()) or len(received) >= count)
    return [text for _, text in received]


def test_an_outlet_answers_at_a_port_that_known_peers_asks(outlet):
    """liblsl 1.17 asks at the shared port alone, where one outlet hears it, unless it has KnownPeers."""
    for sender in (outlet(unique_name(), 1), outlet(unique_name(), 1)):
        info = sender.get_info()
        port = int(ElementTree.fromstring(info.as_xml()).findtext("v4service_port"))
        with socket.socket(type=socket.SOCK_DGRAM) as reader:
            reader.bind(("127.0.0.1", 0))
            reader.settimeout(30)
            query = f"LSL:shortinfo\r\nsession_id='default'\r\n{reader.getsockname()[1]} 1\r\n"
            reader.sendto(query.encode(), ("127.0.0.1", port))
            assert info.name().encode() in reader.recv(65536)
    assert ASK_EVERY_LOCAL_OUTLET in LOOPBACK_CONFIG


@pytest.mark.parametrize(("device", "name"), [("g-usbamp", "g.USBamp"), ("g-hiamp", "g.USBamp-1")])
def test_numbered_gtec_channels_take_the_users_wiring(outlet, device, name):
    outlet("g.USBamp-Markers", 1, "Markers", number_format="string")
    sender = outlet(name, 3, channels=[(str(number), "EEG", "microvolts") for number in (1, 2, 3)])
    layout, samples, _ = passed_through(sender, noise(3), device=device, channels=("C4", "-", "C3"))
    assert layout.channels == ("C4", "C3")
    np.testing.assert_array_equal(samples, noise(3).T[[0, 2]])


def test_volts_and_unix_time_are_converted(outlet):
    sender, before = outlet("amp", 1, channels=[("C3", "EEG", "volts")]), lsl_clock()
    _, samples, chunks = passed_through(sender, noise(1) * 1e-6, time.time(), lsl="amp")
    np.testing.assert_allclose(samples, noise(1).T, rtol=1e-5)
    assert before - 0.01 < chunks[-1].times[-1] < lsl_clock()


@pytest.mark.parametrize(("unit", "size"), [("volts", 1), ("microvolts", 1e-6), ("", 1e-6)])
def test_volts_and_microvolts_that_are_mislabelled_are_converted_aloud(outlet, unit, size, monkeypatch, caplog):
    monkeypatch.setattr(lsl, "PROBE_SECONDS", 30)
    sender = outlet("amp", 2, channels=[(label, "EEG", unit) for label in ("C3", "C4")])
    np.testing.assert_allclose(passed_through(sender, noise(2) * size, lsl="amp")[1], noise(2).T, rtol=1e-5)
    assert f"size of {'microvolts' if size == 1 else 'volts'}" in caplog.text


@pytest.mark.parametrize("labels", [(), ("Counter", "C3", "C4", "Timestamp")])
def test_a_counter_and_a_timestamp_typed_as_eeg_are_left_out(outlet, labels, monkeypatch):
    monkeypatch.setattr(lsl, "PROBE_SECONDS", 30)
    rows = np.c_[np.arange(50), noise(2), 1.8e9 + np.arange(50) / 250]
    sender = outlet("amp", 4, channels=[(label, "EEG", "uV") for label in labels], number_format="double64")
    np.testing.assert_array_equal(passed_through(sender, rows, lsl="amp")[1], noise(2).T)


def test_a_streams_labels_scaling_factors_and_powers_of_ten(outlet):
    channels = [
        ("EEG 2", "eeg", "0"),
        ("EEG 1", "EEG", "microvolts", "0.5"),
        ("EEG 3", "eeg", "-6"),
        ("VEO", "EEG", "-6"),
    ]
    sender = outlet(name := unique_name(), 4, channels=channels)
    layout, samples, chunks = passed_through(
        sender, noise(4) * np.float32([1e-6, 2, 1, 1]), 1e3 * time.time(), lsl=name
    )
    assert layout.channels == ("EEG 2", "EEG 1", "EEG 3")
    np.testing.assert_allclose(samples, noise(4).T[:3], rtol=1e-5)
    assert chunks[-1].times[-1] == pytest.approx(lsl_clock(), abs=30)


@pytest.mark.parametrize("unit", [None, 0.02])
def test_raw_counts_are_named_with_the_option_that_mends_them(outlet, unit, caplog):
    counts = (noise(3) / 0.02).round().astype(np.int32)
    sender = outlet(name := unique_name(), 3, number_format="int32")
    np.testing.assert_allclose(passed_through(sender, counts, lsl=name, unit=unit)[1], counts.T * (unit or 1))
    assert ("raw counts do. Give --unit" in caplog.text) == (unit is None)


@pytest.mark.parametrize("labels", [("Port",), ("DIN1", "DIN2")])
def test_a_live_trigger_under_another_name_whose_lines_are_out_of_step(outlet, labels):
    codes = np.r_[[0] * 30, 1, [3] * 9, 2, [0] * 9, [2] * 10, [0] * 9]
    lines = [codes + 256] if len(labels) == 1 else [codes & 1, codes >> 1]
    sender = outlet(name := unique_name(), 2 + len(labels), channels=[(label,) for label in ("C3", "C4", *labels)])
    assert received_markers(name, sender, np.column_stack([noise(2, len(codes)), *lines]).tolist(), 2) == ["3", "2"]


def test_two_streams_of_one_name_are_not_guessed_between(outlet):
    outlet("amp", 2), outlet("amp", 2)
    with pytest.raises(SourceError, match="Several streams"):
        make_source(SourceSpec(lsl="amp")).open()


def test_a_missing_stream_is_reported_with_those_that_are_there():
    name = unique_name()
    present = MarkerOutlet(name)
    with pytest.raises(SourceError, match=f"'it's absent' was not found.*{name}.*--network"):
        make_source(SourceSpec(lsl="it's absent")).open()
    present.close()


def test_markers_arrive_on_the_lsl_clock_from_a_stream_that_comes_late_and_comes_back():
    inlet = MarkerInlet(unique_name())
    for stamp in (lsl_clock, time.time):
        sender = MarkerOutlet(inlet.name)
        inlet.wait(30)
        expected = lsl_clock()
        sender.push("left|5", stamp())
        assert wait_until(inlet.read) == [(pytest.approx(expected, abs=0.5), "left|5")]
        sender.close()
        wait_until(lambda: not inlet.connected)
    inlet.close()
