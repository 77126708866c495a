"""Marker codes: one spelling for each, and the text of Rolandic's own cues."""

import re
import unicodedata
from collections.abc import Container

NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII)
_TIMED = re.compile(r"(.+)\|(\d{1,9}(?:\.\d+)?)", re.ASCII | re.DOTALL)
# BrainVision's spelling of a trigger number, which lives on in files converted from it.
_STIMULUS = re.compile(r"(?:Stimulus/S ?|S (?=\d\d?$)|S(?=\d{3}$))(\d{1,3})", re.ASCII)
_BETWEEN_CODES = re.compile(r" ?[:;,|+/&] ?| ")


def normal_code(code: str) -> str:
    """`2`, `2.000`, ` 2e0` and `S  2` are one code. Words keep their case, and runs of spaces become one."""
    code = " ".join(unicodedata.normalize("NFC", code).replace("\0", " ").split())
    if stimulus := _STIMULUS.fullmatch(code):
        code = stimulus[1]
    return f"{float(code) + 0.0:.15g}" if NUMBER.fullmatch(code) and abs(float(code)) < 1e15 else code


def marker_text(code: str, seconds: float = 0.0) -> str:
    """A cue with its length, for streams whose markers are only text: `left|5`."""
    if not seconds and not _TIMED.fullmatch(code):
        return code
    return f"{code}|{seconds:.6f}".rstrip("0").removesuffix(".")


def parse_marker(text: str) -> tuple[str, float]:
    """The code and its length in seconds, which is 0 if the text gives none."""
    timed = _TIMED.fullmatch(text.strip())
    return (normal_code(timed[1]), float(timed[2])) if timed else (normal_code(text), 0.0)


def split_codes(text: str, known: Container[str] = ()) -> list[str]:
    """The codes of a cell such as `769:33282`. Words are split only if each is also `known` to occur alone."""
    parts = _BETWEEN_CODES.split(text.strip("[](){} "))
    if all(part.isdecimal() or part in known for part in parts) and all(parts):
        return parts
    return [text]
