"""A simulated person: seeded EEG whose mu and beta rhythms weaken over the imagined limb's cortex."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal

from rolandic.channels.labels import label_key
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.recording import Marker, Recording

Artifact = Literal["blink", "jaw", "pop", "movement", "chewing", "talking"]
ARTIFACT_SECONDS: dict[Artifact, float] = {"blink": 0.35, "jaw": 1.0, "pop": 0.6, "movement": 1.5}
# Chewing and talking are bouts of many bursts, where the others are single events.
DISTURBANCE_SECONDS: dict[Artifact, float] = {**ARTIFACT_SECONDS, "chewing": 12.0, "talking": 6.0}
DEFAULT_CHANNELS = (
    "C3",
    "C4",
    "Cz",
    "FC3",
    "FC4",
    "CP3",
    "CP4",
    "Fz",
    "C1",
    "C2",
    "C5",
    "C6",
    "FCz",
    "CPz",
    "Pz",
    "Fp1",
)
# How far each imagined movement suppresses the left hand area (C3), the right (C4) and the foot area (Cz).
SUPPRESSION = {
    "rest": (0.0, 0.0, 0.0),
    "left": (0.15, 1.0, 0.0),
    "right": (1.0, 0.15, 0.0),
    "hands": (1.0, 1.0, 0.0),
    "feet": (0.0, 0.0, 1.0),
    "grasp": (1.0, 0.15, 0.0),  # of the right hand, for a person who uses one movement as a switch
    "subtract": (0.6, -0.5, -0.6),  # made up, so that the routine can be tried: no recording shows what it does
}
# Amplitudes in µV: RMS for rhythms and noise, and peak for the blink and the pop.
_MU_UV, _BETA_UV, _ALPHA_UV, _BACKGROUND_UV, _SENSOR_UV, _DRIFT_UV = 8, 4, 8, 11, 1.5, 20
_BLINK_UV, _POP_UV, _CLENCH_UV, _MOVEMENT_UV = (250, 350), 400, 45, 150
_DEEPEST_SUPPRESSION = 0.85  # of a rhythm's amplitude, at difficulty 0
_SUPPRESSION_SECONDS = 0.25  # the time constant with which a rhythm weakens and returns
_AREAS = np.array([[-2.0, 0.0], [2.0, 0.0], [0.0, 0.0]])
_ROWS = {"fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0, "cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4}


def _grid_position(label: str, rng: np.random.Generator) -> Floats:
    """Place on the 10-10 grid, in electrode spacings from Cz; anywhere for a name that is not on it."""
    anywhere = rng.uniform(-3, 3, 2)
    found = re.fullmatch(r"([a-z]+?)(z|\d+)", label_key(label))
    if not found or found[1] not in _ROWS:
        return anywhere
    number = 0 if found[2] == "z" else int(found[2])
    return np.array([(number + 1) // 2 * (-1 if number % 2 else 1), _ROWS[found[1]]], dtype=float)


class _FilteredNoise:
    """Unit-variance coloured noise that does not depend on how it is read in chunks."""

    def __init__(self, sos: Floats, count: int, rng: np.random.Generator) -> None:
        self._sos, self._rng, self._count = sos, rng, count
        self._state = np.zeros((len(sos), count, 2))
        self._scale = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(1 << 16)))
        self.read(2000)

    def read(self, samples: int) -> Floats:
        white = self._rng.standard_normal((samples, self._count)).T
        coloured, self._state = signal.sosfilt(self._sos, white, zi=self._state)
        return coloured * self._scale


class _Tones:
    """Unit-variance sines, which unlike noise never wane by chance."""

    def __init__(self, hertz: Sequence[float], rate: float, rng: np.random.Generator) -> None:
        self._steps = 2 * np.pi * np.array(hertz)[:, None] / rate
        self._phases, self._position = rng.uniform(0, 2 * np.pi, self._steps.shape), 0

    def read(self, samples: int) -> Floats:
        self._position += samples
        return np.sqrt(2) * np.sin(self._phases + self._steps * np.arange(self._position - samples, self._position))


@dataclass(frozen=True)
class _JawRhythm:
    """Repeated bursts of muscle activity. Each pair is the range from which a value is drawn."""

    cycle_seconds: tuple[float, float]
    duty: tuple[float, float]  # the share of a cycle in which the muscle works
    microvolts: tuple[float, float]
    pause_chance: float  # of up to a second and a half after a cycle, to swallow or to breathe

    def envelope(self, samples: int, rate: float, rng: np.random.Generator) -> Floats:
        parts: list[Floats] = [np.zeros(0)]
        while sum(map(len, parts)) < samples:
            cycle = rng.uniform(*self.cycle_seconds) * rate
            burst = rng.uniform(*self.microvolts) * signal.windows.tukey(round(cycle * rng.uniform(*self.duty)), 0.6)
            pause = rng.uniform(0.3, 1.5) * rate if rng.random() < self.pause_chance else 0.0
            parts += [burst, np.zeros(round(cycle + pause) - len(burst))]
        return np.concatenate(parts)[:samples]


# Chews come once or twice a second and are as strong as a clench. Syllables are three times quicker, and weaker.
_JAW_RHYTHMS = {
    "chewing": _JawRhythm(cycle_seconds=(0.55, 1.0), duty=(0.35, 0.6), microvolts=(25, 70), pause_chance=0.08),
    "talking": _JawRhythm(cycle_seconds=(0.15, 0.35), duty=(0.6, 0.95), microvolts=(8, 40), pause_chance=0.12),
}


@dataclass(frozen=True)
class Traits:
    """Who is simulated. The same seed is the same person; each day refits the cap and shifts the rhythms."""

    seed: int = 0
    day: int = 0
    difficulty: float = 0.3  # 0 is very easy; at 1 imagery changes nothing
    rate: float = 250.0
    channels: Sequence[str] = DEFAULT_CHANNELS[:8]
    blinks_per_minute: float = 4.0
    mains_hz: float = 50.0
    steady: bool = False  # rhythms that weaken only by imagery, for tests in which no command may be a mistake


class SimulatedSubject:
    """Generates EEG. Call `imagine` and `disturb` between reads. `take` tells apart recordings of one day."""

    def __init__(self, traits: Traits, take: int = 0) -> None:
        if not 0 <= traits.difficulty <= 1 or traits.rate < 100 or min(traits.seed, traits.day) < 0:
            raise RolandicError("The simulator needs a difficulty of 0-1, 100 Hz or more, and a seed and day from 0.")
        self.traits = traits
        body, cap = np.random.default_rng([traits.seed, 0]), np.random.default_rng([traits.seed, 1, traits.day])
        streams = np.random.default_rng([traits.seed, 2, traits.day, take]).spawn(8)
        mu_rng, beta_rng, alpha_rng, pink_rng, drift_rng, self._sensor, self._blinks, self._artifact_rng = streams
        count, rate, change = len(traits.channels), traits.rate, float(traits.day > 0)
        places = np.array([_grid_position(label, body) for label in traits.channels])
        places += change * (cap.normal(0, 0.15, 2) + cap.normal(0, 0.08, places.shape))

        def spread(centres: Floats, width: float) -> Floats:
            return np.exp(-((places[:, None] - centres) ** 2).sum(axis=2) / (2 * width**2))

        def band(centre: float, width: float) -> Floats:
            return signal.butter(2, [centre - width, centre + width], "band", fs=rate, output="sos")

        shift = change * cap.normal(0, 0.4)
        self._gain = np.exp(change * (cap.normal(0, 0.25) + cap.normal(0, 0.15, (count, 1))))
        self._motor = spread(_AREAS + body.normal(0, 0.2, _AREAS.shape), 1.1) * np.exp(change * cap.normal(0, 0.1, 3))
        self._mu: _FilteredNoise | _Tones
        self._beta: _FilteredNoise | _Tones
        self._mu = _FilteredNoise(band(body.uniform(9.5, 11.5) + shift, 1.5), 3, mu_rng)
        self._beta = _FilteredNoise(band(body.uniform(19, 23) + 2 * shift, 3.5), 3, beta_rng)
        if traits.steady:
            self._mu, self._beta = _Tones((9, 10.5, 12), rate, mu_rng), _Tones((19, 21, 23), rate, beta_rng)
        self._alpha = _FilteredNoise(band(9.5 + shift, 1.0), 1, alpha_rng)
        self._occipital = spread(np.array([[0.0, -4.0]]), 2.2)
        # Poles and zeros a factor of two apart make the spectrum fall as 1/f.
        corners = np.exp(-2 * np.pi * 0.4 * 2.0 ** np.arange(8) / rate)
        self._pink = _FilteredNoise(signal.zpk2sos(corners[1::2], corners[::2], 1), 24, pink_rng)
        self._mixing = spread(body.uniform(-4, 4, (24, 2)), 1.8)
        self._mixing /= np.linalg.norm(self._mixing, axis=1, keepdims=True)
        self._drift = _FilteredNoise(signal.butter(2, 0.1, fs=rate, output="sos"), count, drift_rng)
        self._offset, self._hum = cap.normal(0, 5000, (count, 1)), cap.uniform(2, 10, (count, 1))
        self._eyes = 0.05 + spread(np.array([[0.0, 5.0]]), 2.5)
        self._target, self._suppression = np.zeros((3, 1)), np.zeros((3, 1))
        self._pending = np.zeros((count, 0))
        self._position = 0
        self._next_blink = self._blink_interval()

    def imagine(self, movement: str) -> None:
        """Begin to imagine a movement. A name that is not in SUPPRESSION is rest."""
        self._target = np.array(SUPPRESSION.get(movement, SUPPRESSION["rest"]))[:, None]

    def disturb(self, artifact: Artifact, seconds: float | None = None) -> None:
        """Begin an artifact at the next sample. It lasts `seconds`, or as long as DISTURBANCE_SECONDS says."""
        wave = self._artifact_wave(artifact, seconds or DISTURBANCE_SECONDS[artifact])
        length = max(wave.shape[1], self._pending.shape[1])
        self._pending = np.pad(self._pending, ((0, 0), (0, length - self._pending.shape[1])))
        self._pending[:, : wave.shape[1]] += wave

    def read(self, samples: int) -> Floats:
        """The next samples, in microvolts, shaped (channels, samples)."""
        parts, end = [np.zeros((len(self.traits.channels), 0))], self._position + samples
        while self._position < end:
            if self._position >= self._next_blink:
                self.disturb("blink")
                self._next_blink += self._blink_interval()
            parts.append(self._generate(int(min(end, self._next_blink)) - self._position))
        return np.concatenate(parts, axis=1)

    def _blink_interval(self) -> float:
        per_second = self.traits.blinks_per_minute / 60
        return np.ceil(self._blinks.uniform(0.3, 1.7) / per_second * self.traits.rate) if per_second else np.inf

    def _generate(self, samples: int) -> Floats:
        rate = self.traits.rate
        fading = np.exp(-np.arange(1, samples + 1) / (_SUPPRESSION_SECONDS * rate))
        suppression = self._target + (self._suppression - self._target) * fading
        self._suppression = suppression[:, -1:]
        strength = 1 - _DEEPEST_SUPPRESSION * (1 - self.traits.difficulty) * suppression
        brain = self._motor @ (strength * (_MU_UV * self._mu.read(samples) + _BETA_UV * self._beta.read(samples)))
        alpha = _ALPHA_UV * self._occipital @ self._alpha.read(samples)
        brain += alpha + _BACKGROUND_UV * self._mixing @ self._pink.read(samples)
        seconds = (self._position + np.arange(samples)) / rate
        out = self._gain * (brain + _SENSOR_UV * self._sensor.standard_normal((samples, len(brain))).T)
        out += self._offset + _DRIFT_UV * self._drift.read(samples)
        out += self._hum * np.sin(2 * np.pi * self.traits.mains_hz * seconds)
        due, self._pending = self._pending[:, :samples], self._pending[:, samples:]
        out[:, : due.shape[1]] += due
        self._position += samples
        return out

    def _artifact_wave(self, artifact: Artifact, duration: float) -> Floats:
        rng, rate, count = self._artifact_rng, self.traits.rate, len(self.traits.channels)
        seconds = np.arange(round(duration * rate)) / rate
        if artifact == "blink":
            return rng.uniform(*_BLINK_UV) * self._eyes * np.hanning(len(seconds))
        if artifact == "pop":
            return _POP_UV * (np.arange(count) == rng.integers(count))[:, None] * np.exp(-seconds / 0.1)
        taper = signal.windows.tukey(len(seconds), 0.2)
        muscle = signal.butter(2, 20, "high", fs=rate, output="sos")
        sway = signal.butter(2, [0.7, 6], "band", fs=rate, output="sos")

        def noise(sos: Floats) -> Floats:
            return _FilteredNoise(sos, count, rng).read(len(seconds))

        if artifact == "jaw":
            return _CLENCH_UV * taper * noise(muscle)
        if artifact in _JAW_RHYTHMS:
            envelope = _JAW_RHYTHMS[artifact].envelope(len(seconds), rate, rng)
            return envelope * (noise(muscle) + 0.5 * noise(sway))
        return _MOVEMENT_UV * taper * noise(sway)


def act_out(person: SimulatedSubject, script: Sequence[tuple[str | None, float]], name: str = "simulated") -> Recording:
    """Record (movement, seconds) steps. A movement of None is a pause without a marker."""
    rate, parts, markers, position = person.traits.rate, [], [], 0
    for movement, seconds in script:
        person.imagine(movement or "rest")
        if movement:
            markers.append(Marker(position / rate, movement, seconds))
        parts.append(person.read(round(seconds * rate)))
        position += parts[-1].shape[1]
    samples = np.concatenate(parts, axis=1)
    return Recording(name, samples, rate, tuple(person.traits.channels), np.arange(position) / rate, tuple(markers))


def cued_recording(
    traits: Traits, trials: int = 15, classes: Sequence[str] = ("left", "right", "rest"), take: int = 0
) -> Recording:
    """A synthetic calibration session: `trials` five-second cues of each class, shuffled in balanced rounds."""
    rng = np.random.default_rng([traits.seed, 3, traits.day, take])
    script: list[tuple[str | None, float]] = [(None, 6.0)]
    for _ in range(trials):
        for index in rng.permutation(len(classes)):
            script += [(classes[index], 5.0), (None, 2.0)]
    return act_out(SimulatedSubject(traits, take), script, f"simulated-{traits.seed}-day{traits.day}-take{take}")
