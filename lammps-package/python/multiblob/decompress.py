"""The compression formats that LAMMPS writes, recognized by their first bytes."""

import importlib
import re
import subprocess
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from multiblob.frames import DumpError

# A module of the standard library, and its class that decompresses one stream.
MODULES = {
    b"BZh": ("bz2", "BZ2Decompressor"),
    b"\xfd7zXZ\0": ("lzma", "LZMADecompressor"),
    b"\x5d\0\0": ("lzma", "LZMADecompressor"),
}
# The standard library lacks these. LAMMPS runs the same programs to write them.
PROGRAMS = {b"\x28\xb5\x2f\xfd": "zstd", b"\x04\x22\x4d\x18": "lz4"}


def decompressed(path: Path) -> tuple[bytes, bool]:
    """As much of a file as can be decompressed, and whether its compressed data ends early."""
    raw = path.read_bytes()
    if raw.startswith(b"\x1f\x8b"):
        return from_streams(path, raw, lambda: zlib.decompressobj(16 + zlib.MAX_WBITS))
    for magic, (module, name) in MODULES.items():
        if raw.startswith(magic):
            try:
                return from_streams(path, raw, getattr(importlib.import_module(module), name))
            except ImportError:
                raise DumpError(
                    f"{path} is compressed, and this Python has no module {module}. "
                    "Decompress the file first"
                ) from None
    for magic, program in PROGRAMS.items():
        if raw.startswith(magic):
            return from_program(path, raw, program)
    return raw, False


def from_streams(path: Path, raw: bytes, new_stream: Callable[[], Any]) -> tuple[bytes, bool]:
    """Appending to a compressed file starts another stream."""
    parts = []
    while raw:
        stream = new_stream()
        try:
            parts.append(stream.decompress(raw))
        except MemoryError:
            raise
        except Exception as error:  # each module has its own class
            raise damaged(path, str(error)) from error
        if not stream.eof:
            return b"".join(parts), True
        raw = stream.unused_data.lstrip(b"\0")
    return b"".join(parts), False


def from_program(path: Path, raw: bytes, program: str) -> tuple[bytes, bool]:
    try:
        done = subprocess.run([program, "-cd"], input=raw, capture_output=True, check=False)
    except FileNotFoundError:
        raise DumpError(
            f"{path} is compressed with {program}, and that program is not on the PATH. "
            "Install it, or write the dump as .gz"
        ) from None
    message = " ".join(done.stderr.decode(errors="replace").split())
    ends_early = re.search(r"(?i)premature|unfinished|unexpected end|truncated", message)
    if done.returncode != 0 and not ends_early:
        raise damaged(path, message)
    return done.stdout, done.returncode != 0


def damaged(path: Path, cause: str) -> DumpError:
    return DumpError(
        f"the compressed data of {path} is damaged ({cause}). "
        "Appending to the file of a killed run has this effect"
    )
