"""A file's bytes in blocks, gunzipped where need be. Nothing seeks, so pipes work."""

from __future__ import annotations

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from probmatch import limits
from probmatch.errors import InputError

BLOCK_BYTES = 1 << 18
_OTHER_CONTAINERS = {
    rb"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip; unpack it",
    rb"\x1f\x8b": "gzipped twice; unpack it once",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it",
}


def blocks(path: Path) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            gzipped = file.peek(1)[:1] == b"\x1f"  # a pipe promises only one byte, and no text starts with this one
            content = _gunzipped(file) if gzipped else iter(lambda: file.read(BLOCK_BYTES), b"")
            first = next(content, b"")
            for signature, what in _OTHER_CONTAINERS.items():
                if re.match(signature, first):
                    raise InputError(f"the file is {what}")
            yield first
            yield from content
    except EOFError:
        raise InputError("the gzip data ends too early: the file is cut short; fetch it again") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}); fetch the file again") from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}") from None


class _Counting(io.RawIOBase):
    def __init__(self, file: io.BufferedReader) -> None:
        self.file = file
        self.count = 0

    def readinto(self, buffer: Any) -> int:
        size = self.file.readinto(buffer)
        self.count += size
        return size


def _gunzipped(file: io.BufferedReader) -> Iterator[bytes]:
    packed = _Counting(file)
    size = 0
    held: list[bytes] = []  # suspiciously dense data waits unparsed, so that its refusal is quick
    with gzip.GzipFile(fileobj=packed, mode="rb") as unpacked:
        while block := unpacked.read(BLOCK_BYTES):
            size += len(block)
            held.append(block)
            if size > limits.DECOMPRESSED_BYTES:
                raise InputError(f"the file unpacks to more than the limit of {limits.DECOMPRESSED_BYTES:,} bytes")
            if size <= limits.COMPRESSION_RATIO * packed.count:
                yield from held
                held.clear()
            elif size > limits.DOCUMENT_BYTES:
                raise InputError(
                    f"the file unpacks to more than the limit of {limits.COMPRESSION_RATIO} times its size; "
                    "if it is genuine, unpack it first"
                )
    yield from held
