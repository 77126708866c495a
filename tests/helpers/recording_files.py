"""One small recording, written in each format by that format's own library where there is one."""

import struct

import numpy as np

from rolandic.recordings.formats.xdf_chunks import CLOCK_OFFSET, MAGIC, SAMPLES, STREAM_HEADER, chunk, counted

RATE = 250
NAMES = ("C3", "Cz", "C4")
SIGNAL = np.random.default_rng(0).normal(0, 20, (3, 6 * RATE)).round(2)
TIMES = np.arange(SIGNAL.shape[1]) / RATE
CUES = [(1.0, "1", 2.0), (3.5, "2", 1.5)]
CODES = sum(int(code) * ((onset <= TIMES) & (onset + length > TIMES)) for onset, code, length in CUES)


def cues(recording):
    return [(round(marker.onset, 3), marker.code, round(marker.duration, 3)) for marker in recording.markers]


def assert_is_the_recording(recording, names=NAMES, expected_cues=CUES):
    assert (recording.rate, recording.channels) == (RATE, names)
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=0.011)
    np.testing.assert_allclose(recording.times, TIMES, atol=1e-5)
    assert cues(recording) == expected_cues


def assert_has_a_seam(recording, names=NAMES, second_cue=3.5):
    """The recording with a gap at 3 s, and each cue still on its sample."""
    assert (recording.rate, recording.channels) == (RATE, names)
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=0.011)
    np.testing.assert_allclose(recording.times, TIMES + 4 * (TIMES >= 3), atol=1e-5)
    assert cues(recording)[-1][:2] == (second_cue + 4, "2")


def write_edf(path, unit="uV", scale=1.0, extra=()):
    import edfio

    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(
            row * scale, RATE, label=f"{name}..", physical_dimension=unit, physical_range=(-100 * scale, 100 * scale)
        )
        for row, name in zip(SIGNAL, NAMES, strict=True)
    ]
    annotations = [edfio.EdfAnnotation(onset, length, code) for onset, code, length in CUES]
    file([*signals, *extra], annotations=annotations).write(path)
    return path


def mne_raw(scale=1e-6):
    import mne

    info = mne.create_info([*NAMES, "eye"], RATE, ["eeg"] * 3 + ["eog"])
    raw = mne.io.RawArray(np.vstack([SIGNAL, SIGNAL[:1]]) * scale, info, verbose="error")
    onsets, codes, lengths = zip(*CUES, strict=True)
    return raw.set_annotations(mne.Annotations(onsets, lengths, codes))


def write_with_mne(path):
    raw = mne_raw()
    if ".fif" in path.name:
        raw.save(path, verbose="error")
    else:
        raw.rename_channels({"eye": "VEOG"}).export(path, verbose="error")
    return path


def write_gdf(path, version="2.51"):
    old, count = version < "2", len(NAMES)
    tags = b"\x01\x09\0\0\0left\0\0\0\0".ljust(256, b"\0") if version > "2.5" else b""
    size = 256 * (count + 1) + len(tags)
    head = bytearray(f"GDF {version}".encode().ljust(256, b"\0"))
    struct.pack_into("<q", head, 184, size if old else size // 256)
    struct.pack_into("<qIII", head, 236, 6, 1, 1, count)
    if version >= "2.21":
        struct.pack_into("<d", head, 244, 1.0)
    unit = b"\xb5V".ljust(8) * count if old else bytes(6 * count) + struct.pack("<H", 4275) * count
    numbers = [("<d", -100), ("<d", 100), ("<q" if old else "<d", -10_000), ("<q" if old else "<d", 10_000)]
    signals = b"".join(name.encode().ljust(16) for name in NAMES) + bytes(80 * count) + unit
    signals += b"".join(struct.pack(*number) * count for number in numbers) + bytes(80 * count)
    signals += struct.pack("<I", RATE) * count + struct.pack("<I", 3) * count + bytes(32 * count)
    records = (SIGNAL * 100).round().astype("<i2").reshape(count, 6, RATE).transpose(1, 0, 2).tobytes()
    events = struct.pack("<II", 3 + (RATE << 8), 2) if old else struct.pack("<If", 3 + (2 << 8), RATE)
    events += struct.pack("<2I2H2H2I", 251, 876, 1, 2, 0, 0, 500, 375)
    path.write_bytes(head + signals + tags + records + events)
    return path


def write_bci2000(path, stored="int16", gain="0.01", state="StimulusCode"):
    body = (
        f"[ State Vector Definition ]\r\nRunning 1 0 0 0\r\n{state} 8 0 0 7\r\n[ Parameter Definition ]\r\n"
        "Source int SamplingRate= 250Hz 256 1 % // sample rate\r\n"
        f"Source floatlist SourceChGain= 3 {gain} {gain} {gain} 1 % % // gain\r\n"
        "Source floatlist SourceChOffset= { a b c } 10 -20 30 0 % % // offset\r\n"
        "Source list ChannelNames= 3 C3 Cz C4 // names\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= 3 StatevectorLen= 2 DataFormat= " + stored + "\r\n"
    rows = np.zeros(len(TIMES), [("signal", stored, 3), ("states", "<u2")])
    rows["signal"], rows["states"] = (SIGNAL.T * 100).round() + np.array([10, -20, 30]), CODES << 7 | 1
    path.write_bytes((first.format(len(first.format(0) + body)) + body).encode() + rows.tobytes())
    return path


def xdf_stream(number, name, kind, rate, values, stamps, channels=(), offsets=()):
    """As LabRecorder writes one. `values` is a list of strings or tuples, or shaped (channels, samples)."""
    text = isinstance(values, list)
    values = [(v,) if isinstance(v, str) else v for v in values] if text else values
    described = "".join(
        "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(*c) for c in channels
    )
    xml = (
        f"<info><name>{name}</name><type>{kind}</type>"
        f"<channel_count>{len(values[0] if text else values)}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{'string' if text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    rows = (
        [b"".join(counted(len(v)) + v.encode() for v in row) for row in values]
        if text
        else [row.astype("<f8").tobytes() for row in values.T]
    )
    samples = [struct.pack("<Bd", 8, stamp) + row for stamp, row in zip(stamps, rows, strict=True)]
    prefix = struct.pack("<I", number)
    chunks = [chunk(STREAM_HEADER, prefix + xml.encode())]
    chunks += [chunk(CLOCK_OFFSET, prefix + struct.pack("<dd", *offset)) for offset in offsets]
    for at in range(0, len(samples), 100):
        chunks.append(chunk(SAMPLES, prefix + counted(len(samples[at : at + 100])) + b"".join(samples[at : at + 100])))
    return b"".join(chunks)


def eeg_stream(stamps=TIMES + 500, number=1, name="amp", unit="uV"):
    return xdf_stream(number, name, "EEG", RATE, SIGNAL, stamps, [(label, "EEG", unit) for label in NAMES])


def marker_stream(start=500, **options):
    return xdf_stream(9, "cues", "Markers", 0, ["1.000|2", "2|1.5"], [start + 1, start + 3.5], **options)


def write_xdf(path, *streams):
    path.write_bytes(MAGIC + b"".join(streams or (marker_stream(), eeg_stream())))
    return path


def table_rows():
    rows = [
        [f"{t:.3f}", *(f"{v:.2f}" for v in row), str(code or "")]
        for t, row, code in zip(TIMES, SIGNAL.T, CODES, strict=True)
    ]
    return [["Time", *NAMES, "Marker"], *rows]


def write_table(path, rows=None, separator=",", title=""):
    path.write_text(title + "".join(separator.join(map(str, row)) + "\n" for row in rows or table_rows()))
    return path


def unicorn_signals(eeg, extras, lost=None, codes=0):
    """The EEG, then for each letter Accelerometer, Gyroscope, Counter, Battery, Validation, Delta time or Status.

    For each `lost` sample the driver repeats the last one, counts on, and sets the validation to 0.
    """
    count, rng = eeg.shape[1], np.random.default_rng(1)
    places, lost = np.arange(count), np.zeros(count, bool) if lost is None else lost
    last_real = np.maximum.accumulate(places * ~lost)
    signals = {
        "A": rng.normal([0.1, 0.95, 0.3], 0.004, (count, 3)).T[:, last_real].round(3),
        "G": rng.normal(0, 1.5, (3, count))[:, last_real].round(3),
        "C": places + 1,
        "B": np.full(count, 93.3),
        "V": ~lost,
        "D": rng.normal(4, 0.3, count).round(3),
        "S": np.zeros(count) + codes,
    }
    return np.vstack([eeg[:, last_real], *(signals[letter] for letter in extras)])


def cyton_rows(eeg, codes=0, rate=RATE):
    """BrainFlow's rows for a Cyton, or with 16 channels for a Daisy."""
    width, count = eeg.shape
    rng, rows = np.random.default_rng(1), np.zeros((width + 16, count))
    rows[0], rows[1 : width + 1] = np.arange(count) * (width // 8) % 256, eeg
    rows[width + 1 : width + 4] = rng.normal([0.04, -0.02, 1], 0.004, (count, 3)).round(3)[np.arange(count) // 10].T
    rows[width + 4] = 192
    rows[width + 5 : width + 11, ::10] = rng.integers(0, 256, rows[:6, ::10].shape)
    rows[-2], rows[-1] = 1.7e9 + np.arange(count) / rate, codes
    return rows
