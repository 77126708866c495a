"""The checksummed lines of ASCII in which both versions of the chair's protocol travel."""

import binascii
import re

SEQUENCE_SPAN = 65_536
_LONGEST_LINE = 100
_LINE = re.compile(rb"\$([^$*]*)\*([0-9A-F]{4})\r?\n?\Z")


def encode_line(*fields: object) -> bytes:
    body = ",".join(map(str, fields)).encode()
    return b"$%s*%04X\n" % (body, _checksum(body))


def decode_line(line: bytes, form: re.Pattern[str]) -> re.Match[str] | None:
    """The match of `form` with the text between `$` and `*`, if the checksum is right. Noise before `$` is skipped."""
    found = _LINE.search(line)
    if not found or int(found[2], 16) != _checksum(found[1]):
        return None
    return form.fullmatch(found[1].decode("ascii", "replace"))


def is_newer(count: int, than: int, span: int = SEQUENCE_SPAN) -> bool:
    """Whether a counter that wraps at `span` has gone forward."""
    return 0 < (count - than) % span < span // 2


def _checksum(body: bytes) -> int:
    return binascii.crc_hqx(body, 0xFFFF)


class LineBuffer:
    """Cuts bytes that arrive in any pieces into lines."""

    def __init__(self) -> None:
        self._unfinished = b""

    def add(self, data: bytes) -> list[bytes]:
        *lines, self._unfinished = (self._unfinished[-_LONGEST_LINE:] + data).split(b"\n")
        return lines
