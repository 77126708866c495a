"""Channels as their source describes them: by a stream's XML, in an XDF file and live alike, or by MNE's Info."""

import math
import re
from collections.abc import Iterable
from itertools import chain, repeat
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.contents import RawChannel

if TYPE_CHECKING:
    import mne


def mne_channels(info: "mne.Info", rows: Iterable[Floats]) -> list[RawChannel]:
    """Each row with its name, its type, and whether it is marked bad."""
    return [
        RawChannel(values, name, "V" if kind == "eeg" else "", kind, is_bad=name in info["bads"])
        for values, name, kind in zip(rows, info["ch_names"], info.get_channel_types(), strict=True)
    ]


def described_channels(info: Element, rows: Iterable[Floats]) -> list[RawChannel]:
    """Each row with its label, unit, type and scaling factor. `info` is the stream's root element."""
    nodes = chain(info.findall("desc/channels/channel"), repeat(Element("channel")))
    return [
        RawChannel(
            values, _text(node, "label") or _text(node, "name"), _unit(node), _text(node, "type"), gain=_gain(node)
        )
        for values, node in zip(rows, nodes, strict=False)
    ]


def _text(node: Element, tag: str) -> str:
    return (node.findtext(tag) or "").strip()


def _unit(node: Element) -> str:
    """MNE-LSL writes the power of ten of a volt, such as `-6`, and others the bare factor."""
    unit = _text(node, "unit")
    if re.fullmatch(r"0|-[369]", unit):
        return f"1e{unit} V"
    return f"{unit} V" if re.fullmatch(r"(1(\.0)?e|10\^)-0?\d|0\.0+1", unit, re.IGNORECASE) else unit


def _gain(node: Element) -> float:
    try:
        gain = float(_text(node, "scaling_factor").replace(",", "."))
    except ValueError:
        return 1.0
    return gain if gain and math.isfinite(gain) else 1.0
