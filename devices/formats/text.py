"""The lines of a text file, whatever its encoding and line ends."""

import codecs
import io
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path

from devices.formats.limits import MAX_LINE_CHARACTERS
from devices.formats.recording import FormatError

HEAD_LINES = 400
_HEAD_BYTES = 2**18
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"), (codecs.BOM_UTF8, "utf-8"),
)  # fmt: skip
_EMPTY = " \t,;|\"'\xa0\0\x1a"


class TextFile:
    """Lines that hold nothing but separators are left out everywhere, as are Markdown fences."""

    def __init__(self, path: Path, progress: Callable[[float], None] | None = None) -> None:
        self.path, self._progress = path, progress
        with path.open("rb") as file:
            self.encoding = _encoding(file.read(_HEAD_BYTES))
        self.head: list[str] = []
        for line in islice(chain.from_iterable(self._read(None)), HEAD_LINES):
            self.head.append(line)
            if sum(map(len, self.head)) > _HEAD_BYTES:
                break
        if not self.head:
            raise FormatError("the file is empty")

    def blocks(self, skip: int = 0) -> Iterator[list[str]]:
        """All lines but the first `skip`, some thousands at a time."""
        for lines in self._read(self._progress):
            if lines[skip:]:
                yield lines[skip:]
            skip = max(skip - len(lines), 0)

    def _read(self, progress: Callable[[float], None] | None) -> Iterator[list[str]]:
        size, rest = self.path.stat().st_size, ""
        with self.path.open("rb") as raw, io.TextIOWrapper(raw, self.encoding, "replace") as file:
            while text := file.read(_HEAD_BYTES):
                *lines, rest = (rest + text.replace("\ufeff", "").replace("\0", "")).split("\n")
                if max(map(len, [rest, *lines])) > MAX_LINE_CHARACTERS:
                    raise FormatError(f"a line is longer than {MAX_LINE_CHARACTERS} characters; is it a recording?")
                yield _kept(lines)
                if progress:
                    progress(raw.tell() / size)
        yield _kept([rest])


def _kept(lines: list[str]) -> list[str]:
    return [line for line in lines if line.strip(_EMPTY) and not line.startswith("```")]


def _encoding(head: bytes) -> str:
    if marked := next((name for bom, name in _BOMS if head.startswith(bom)), None):
        return marked
    even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 2.5 and min(even, odd) < len(head[:2000]) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    if sum(byte < 9 or 14 <= byte < 26 for byte in head[:2000]) > len(head[:2000]) / 50 + 2:
        raise FormatError("it is in no format that can be read: neither WFDB, EDF, a zip nor text")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
