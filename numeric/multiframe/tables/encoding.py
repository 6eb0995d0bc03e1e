"""The text of a delimited file, whatever its encoding and line ends, gzipped or not."""

import codecs
import gzip
import io
import re
from pathlib import Path
from typing import IO, cast

from multiframe.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
GUESSED = "cp1252"


def _open_bytes(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if zipped else path.open("rb")


def open_text(path: Path, encoding: str) -> IO[str]:
    return io.TextIOWrapper(_open_bytes(path), encoding=encoding)


def find_encoding(path: Path, stated: str | None) -> str:
    """What the file marks, or the user states; else UTF-8 if all of it is; else Windows-1252."""
    with _open_bytes(path) as file:
        block = file.read(2**20)
        for mark, encoding in _MARKS:
            if block.startswith(mark):
                return encoding
        if stated:
            return stated
        even, odd = block[0:400:2], block[1:400:2]
        if odd.count(0) > len(odd) / 2 and not even.count(0):
            return "utf-16-le"
        if even.count(0) > len(even) / 2 and not odd.count(0):
            return "utf-16-be"
        if b"\0" in block:
            raise InputError(
                f"{path}: this is not a table in a known format. Save it as CSV, xlsx or Parquet."
            )
        looks_utf8 = fails_utf8 = False
        while block:
            block += file.readline(2**20)
            if not block.isascii():
                looks_utf8 = looks_utf8 or _UTF8_LETTER.search(block) is not None
                try:
                    block.decode()
                except UnicodeDecodeError:
                    fails_utf8 = True
            block = file.read(2**20)
    if looks_utf8 and fails_utf8:
        raise InputError(
            f"{path}: part of the file is UTF-8 and part is not, so one label could be read as "
            'two. Save it as UTF-8, or name its encoding: format = { encoding = "cp1252" }.'
        )
    return GUESSED if fails_utf8 else "utf-8"
