"""The lines of a text file, whatever its encoding and line ends."""

import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import charset_normalizer

from devices.formats.limits import MAX_LINE_CHARACTERS
from devices.formats.recording import FormatError

HEAD_LINES = 400
_HEAD_BYTES = 2**18
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_EMPTY = " \t,;|\"'\xa0\0\x1a"
_QUOTED_CELL = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|"")*+"(?![^,;\t|\n])')
MAX_CELL_LINES = 10
"""A quoted comment may have line breaks. Over more lines than this, the quote is a stray one."""


class TextFile:
    """Lines that hold nothing but separators are left out everywhere, as are Markdown fences."""

    def __init__(self, path: Path, progress: Callable[[float], None] | None = None) -> None:
        self.path, self._progress = path, progress
        with path.open("rb") as file:
            self.encoding = _encoding(file.read(_HEAD_BYTES))
        self.head = next(self.blocks(), [])[:HEAD_LINES]
        if not self.head:
            raise FormatError("the file is empty")

    def blocks(self, skip: int = 0) -> Iterator[list[str]]:
        """All lines but the first `skip`, some thousands at a time."""
        with self.path.open("rb") as raw, io.TextIOWrapper(raw, self.encoding, "replace") as file:
            while text := file.read(_HEAD_BYTES) + file.readline(MAX_LINE_CHARACTERS + 1):
                lines = text.replace("\ufeff", "").replace("\0", "").split("\n")
                if max(map(len, lines)) > MAX_LINE_CHARACTERS:
                    raise FormatError(f"a line is longer than {MAX_LINE_CHARACTERS} characters; is it a recording?")
                if (lines := _kept(lines))[skip:]:
                    yield lines[skip:]
                skip = max(skip - len(lines), 0)
                if self._progress:
                    self._progress(raw.tell() / self.path.stat().st_size)


def _kept(lines: list[str]) -> list[str]:
    text = "\n".join(lines)
    if '"' in text and any(line.count('"') % 2 for line in lines):
        lines = _QUOTED_CELL.sub(_on_one_line, text).split("\n")
    return [line for line in lines if line.strip(_EMPTY) and not line.startswith("```")]


def _on_one_line(cell: re.Match[str]) -> str:
    return cell[0].replace("\n", " ") if cell[0].count("\n") < MAX_CELL_LINES and len(cell[0]) < 2000 else cell[0]


def _encoding(head: bytes) -> str:
    # Cut at a line end and an even length, so that no character of any of these encodings is cut in half.
    line_end = head.rfind(b"\n")
    whole = head[: line_end + line_end % 2] if len(head) == _HEAD_BYTES and line_end > 0 else head
    matches = charset_normalizer.from_bytes(whole, cp_isolation=_ENCODINGS, threshold=1, preemptive_behaviour=False)
    if not (fitting := [match.encoding for match in matches]):
        raise FormatError("it is in no format that can be read: neither WFDB, EDF, a zip nor text")
    # The library judges by how much like prose a text is, but Windows-1252 is hardly ever valid UTF-8 by chance.
    return "utf_8" if fitting[0] == "cp1252" and "utf_8" in fitting else fitting[0]
