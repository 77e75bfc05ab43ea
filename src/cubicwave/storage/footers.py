"""A checksum of a Parquet file's footer, which holds the settings and has none of its own.

It stands just before the footer, where readers do not look. A file that another program has
rewritten, or an earlier release has written, has none.
"""

import hashlib
import os
import re
from pathlib import Path
from typing import BinaryIO

from cubicwave.storage.files import PathLike

MARK = b"cubicwave-footer"
SEAL_BYTES = len(MARK) + hashlib.sha256().digest_size


def seal_footer(stream: BinaryIO) -> None:
    start = _footer_start(stream)
    stream.seek(start)
    footer = stream.read()
    stream.seek(start)
    stream.write(MARK + hashlib.sha256(footer).digest() + footer)


def footer_is_sound(path: PathLike) -> bool:
    with Path(path).open("rb") as stream:
        stream.seek(max(0, _footer_start(stream) - SEAL_BYTES))
        seal = stream.read(SEAL_BYTES)
        return not seal.startswith(MARK) or seal.endswith(hashlib.sha256(stream.read()).digest())


def footer_entries(path: PathLike, key: bytes) -> list[bytes]:
    """Every value that the footer has under this key. Arrow would show only one of them."""
    with Path(path).open("rb") as stream:
        stream.seek(max(0, _footer_start(stream)))
        footer = stream.read()
    # In Thrift a text is the byte 0x18, its length in groups of seven bits, and then its bytes.
    entry = re.escape(b"\x18%c%s\x18" % (len(key), key)) + rb"([\x80-\xff]*[\x00-\x7f])"
    values = []
    for match in re.finditer(entry, footer):
        length = sum((byte % 128) * 128**place for place, byte in enumerate(match[1]))
        values.append(footer[match.end() : match.end() + length])
    return values


def _footer_start(stream: BinaryIO) -> int:
    """The file ends in the footer, its length in four bytes, and "PAR1"."""
    size = stream.seek(0, os.SEEK_END)
    end = stream.seek(max(0, size - 8))
    return end - int.from_bytes(stream.read(4), "little")
