"""Split a DXF file, in text or binary, into its pairs of a group code and a value.

Values are decoded as Latin-1, which keeps every byte for GDAL to decode by the drawing's code page.
"""

import codecs
import re
import struct
from collections.abc import Iterator

from pbouss.errors import InputError

BINARY = "AutoCAD Binary DXF"
_START = 22  # bytes before a binary file's first pair
# The first and last group codes of each type of number, from the DXF reference. The rest are text.
_NUMBERS = {
    "<d": ((10, 59), (110, 149), (210, 239), (460, 469), (1010, 1059)),
    "<h": ((60, 79), (170, 179), (270, 289), (370, 389), (400, 409), (1060, 1070)),
    "<i": ((90, 99), (420, 429), (440, 459), (1071, 1071)),
    "<q": ((160, 169),),
    "<B": ((290, 299),),
}
_FORMS = {
    code: form
    for form, ranges in _NUMBERS.items()
    for first, last in ranges
    for code in range(first, last + 1)
}
_CHUNKS = (*range(310, 320), 1004)  # bytes, after their count


def pairs(data: bytes) -> Iterator[tuple[int, str]]:
    if data.startswith(BINARY.encode()):
        try:
            yield from _in_binary(data)
        except (struct.error, ValueError, IndexError):
            raise InputError("the file is truncated") from None
        return
    lines = re.split(r"\r*\n|\r", data.removeprefix(codecs.BOM_UTF8).decode("latin-1").strip())
    for number, (code, value) in enumerate(zip(lines[::2], lines[1::2], strict=False)):
        if not re.fullmatch(r"\s*-?\d+\s*", code):
            raise InputError(f"line {2 * number + 1} should hold a DXF group code: {code[:40]!r}")
        yield int(code), value


def _in_binary(data: bytes) -> Iterator[tuple[int, str]]:
    at, is_old = _START, data[_START + 1] != 0  # before release 13, most codes take one byte
    while at < len(data):
        if is_old and data[at] != 255:
            code, at = data[at], at + 1
        else:
            code, at = struct.unpack_from("<H", data, at + is_old)[0], at + is_old + 2
        if form := _FORMS.get(code):
            value, at = repr(struct.unpack_from(form, data, at)[0]), at + struct.calcsize(form)
        elif code in _CHUNKS:
            value, at = data[at + 1 : at + 1 + data[at]].hex(), at + 1 + data[at]
        else:
            end = data.index(0, at)
            value, at = data[at:end].decode("latin-1"), end + 1
        yield code, value
