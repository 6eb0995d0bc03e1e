"""Small text files in, and any file out without ever leaving half of one."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from multiframe.console import warn
from multiframe.errors import InputError

MAX_TEXT_BYTES = 16 * 2**20


def read_text(path: Path) -> str:
    """A small file's text: UTF-8, UTF-16 with a byte-order mark, or else Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}.") from None
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_TEXT_BYTES // 2**20} MiB.")
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1252"):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                warn(
                    f"{path}: not UTF-8, so read as Windows-1252. If letters look wrong, resave it."
                )
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: this is not text in a known encoding. Save it as UTF-8.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot write the file: this is a folder or a device.")
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        try:
            scratch.touch(exist_ok=False)
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            if scratch.exists():
                scratch.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror or error}.") from None


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with Unix line ends, atomically."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
