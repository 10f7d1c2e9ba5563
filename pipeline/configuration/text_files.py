"""Reads a text file as people save it."""

import codecs
from pathlib import Path

from rwbs_core.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path, most_bytes: int, otherwise: str | None = None) -> str:
    """The text with plain line ends. ``otherwise`` is the encoding to try if it is not UTF-8."""
    if path.stat().st_size > most_bytes:
        raise InputError(f"{path} is past the limit of {most_bytes:,} bytes. Move data out.")
    content = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if not otherwise or encoding != "utf-8-sig":
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8."
            ) from None
        text = content.decode(otherwise, errors="replace")
    if "\0" in text:
        raise InputError(
            f"{path} is no text, or is UTF-16 with no byte-order mark. Save the file as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
