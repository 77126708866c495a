"""Causal filtering in second-order sections, one chunk after another."""

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import kernel


@kernel
def settled_state(sos: Floats, first: Floats) -> Floats:
    """The state (channels, sections, 2) after an endless run of `first`, so that an offset does not ring."""
    state = np.empty((len(first), len(sos), 2))
    for channel in range(len(first)):
        value = first[channel]
        for section in range(len(sos)):
            b0, b1, b2, _, a1, a2 = sos[section]
            out = value * (b0 + b1 + b2) / (1 + a1 + a2)
            state[channel, section, 0] = out - b0 * value
            state[channel, section, 1] = b2 * value - a2 * out
            value = out
    return state


@kernel
def sos_filter(sos: Floats, samples: Floats, state: Floats) -> Floats:
    """Filter (channels, samples) and advance `state` in place."""
    out = samples.copy()
    for section in range(len(sos)):
        b0, b1, b2, a1, a2 = sos[section, 0], sos[section, 1], sos[section, 2], sos[section, 4], sos[section, 5]
        for channel in range(len(out)):
            near, far = state[channel, section, 0], state[channel, section, 1]
            for index in range(out.shape[1]):
                value = out[channel, index]
                result = b0 * value + near
                near = b1 * value + far - a1 * result
                far = b2 * value - a2 * result
                out[channel, index] = result
            state[channel, section, 0], state[channel, section, 1] = near, far
    return out


@kernel
def decimate(sos: Floats, samples: Floats, state: Floats, first: int, step: int) -> Floats:
    """Filter, and keep every `step`th sample from `first` on."""
    filtered = sos_filter(sos, samples, state)
    out = np.empty((len(samples), max(0, (samples.shape[1] - first + step - 1) // step)))
    for channel in range(len(out)):
        for index in range(out.shape[1]):
            out[channel, index] = filtered[channel, first + index * step]
    return out


@kernel
def slide(history: Floats, samples: Floats) -> None:
    """Move each row of `history` left in place, and end it with the newest samples."""
    length = history.shape[1]
    count = min(samples.shape[1], length)
    for channel in range(len(history)):
        row, newest = history[channel], samples[channel, samples.shape[1] - count :]
        older = row[count:]
        for index in range(length - count):
            row[index] = older[index]
        for index in range(count):
            row[length - count + index] = newest[index]
