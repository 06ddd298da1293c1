"""Text from files that may not say how it is encoded."""

from __future__ import annotations

import codecs
import re

from ..base.errors import SarmixError
from ..base.progress import Progress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY, _NOT_ASCII = re.compile(r"[\udc80-\udcff]"), re.compile(r"[^\x00-\x7f]")
# Latin-1 fills the five gaps of the code page, so that different names stay different.
_WESTERN = [bytes([byte]).decode("windows-1252", "ignore") or chr(byte) for byte in range(256)]


class Decoder:
    """Goes by a byte-order mark, then `encoding`, then UTF-8. Last, it guesses and says so once."""

    def __init__(self, name: str, encoding: str, progress: Progress) -> None:
        self._name, self.encoding, self._progress = name, encoding.strip(), progress
        self._guessed = False
        try:
            b"a".decode(self.encoding or "utf-8", "ignore")
        except LookupError:
            raise SarmixError(
                f"“{encoding}” is no encoding that SARMix knows. Give one such as windows-1251."
            ) from None

    def decode(self, data: bytes) -> str:
        named = next((name for mark, name in _MARKS if data.startswith(mark)), self.encoding)
        if not named and b"\0" in data[:2]:
            named = "utf-16-be" if data[0] == 0 else "utf-16-le"
        try:
            return data.decode(named or "utf-8")
        except UnicodeError as error:
            if named:
                raise SarmixError(
                    f"Cannot read “{self._name}” as {named} ({error}). Save it as UTF-8."
                ) from error
        text = data.decode("utf-8", "surrogateescape")
        stray = len(_STRAY.findall(text))
        mostly_utf8 = len(_NOT_ASCII.findall(text)) - stray > stray
        if not self._guessed:
            self._guessed = True
            self._progress.warn(
                f"“{self._name}” has letters that are not UTF-8, so they are read as "
                "Western European (Windows-1252). If class names look wrong, set its encoding "
                "under the advanced parameters."
            )
        if mostly_utf8:
            return _STRAY.sub(lambda byte: _WESTERN[ord(byte[0]) - 0xDC00], text)
        return data.decode("latin-1").translate(_WESTERN)
