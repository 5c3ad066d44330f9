"""One file on its way in: its bytes, and its text whatever the encoding and the line ends."""

import codecs
import re
from contextlib import suppress
from functools import cached_property

import charset_normalizer

from interp.errors import InputError
from interp.formats.content import unpack
from interp.formats.options import Options

_HEAD = 2**16  # bytes by which a format is recognised
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_LATIN = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "cp950", "gb18030"]


class File:
    def __init__(self, name: str, content: bytes, options: Options | None = None) -> None:
        self.name, self.options = name, options or Options()
        self.content = unpack(content, name)
        self.notes: list[str] = []

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    @cached_property
    def head(self) -> str:
        """The start of the text, good enough to recognise a format by."""
        start = self.content[:_HEAD]
        text = start.decode(self.options.encoding or _marked(start) or "utf-8", "replace")
        return re.sub(r"\r*\n|\r", "\n", text).lstrip("\ufeff")

    @cached_property
    def utf8(self) -> bytes:
        """The text in UTF-8, without a byte-order mark, each line ended by one line feed."""
        content = self.content
        if self.options.encoding or _marked(content[:_HEAD]) or not content.isascii():
            content = self._decoded().lstrip("\ufeff").encode(errors="replace")
        if b"\r" in content:
            content = (
                content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            )
        content = content.rstrip(b"\x1a\0")  # old DOS tools end a file with Ctrl-Z
        # A logger that loses power leaves zeros. They must spoil their cell, not end it.
        return content.replace(b"\0", "\ufffd".encode()) if b"\0" in content else content

    @property
    def text(self) -> str:
        return self.utf8.decode()

    def _decoded(self) -> str:
        if encoding := self.options.encoding or _marked(self.content[:_HEAD]):
            try:
                return self.content.decode(encoding)
            except UnicodeError:
                raise self.error(
                    f"it is not valid {encoding}, or was cut short. Save it again as UTF-8, "
                    "or name its encoding with --encoding."
                ) from None
        with suppress(UnicodeDecodeError):
            return self.content.decode()
        encoding = _code_page(self.content)
        self.notes.append(
            f"The file is not valid UTF-8, and was read as {encoding}. If names look wrong, "
            "give --encoding."
        )
        return self.content.decode(encoding, "replace")


def _marked(start: bytes) -> str:
    """The encoding by its byte-order mark, or by the zeros that UTF-16 has every other byte."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > 0.3 * len(start[:200]) and min(even, odd) < 0.02 * len(start[:200]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _code_page(content: bytes) -> str:
    """Detectors go astray on a few accents among numbers, so they get only other alphabets."""
    loose = content.decode(errors="replace")
    if len(loose) - len(loose.encode("ascii", "ignore")) > 2 * loose.count("\ufffd"):
        return "utf-8"  # but for a stray byte
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", content[: 16 * _HEAD])
    foreign = [word for word in words if re.match(rb"[\x80-\xff]{3}|([\x80-\xff].){2}", word)]
    if 2 * len(foreign) > len(words):
        text = b" ".join(dict.fromkeys(words))
        if best := charset_normalizer.from_bytes(text, cp_isolation=_NOT_LATIN).best():
            return best.encoding
    return "cp1252"
