"""Checks the source tree against the tables of folders in docs/architecture.md.

Every folder must have a row there, may include only the folders of earlier rows, and must stay
small. A header of the library must say that it is internal, unless docs/library.md offers it.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent
MAX_FILES = 25
SUFFIXES = {".cpp", ".hpp", ".h"}


def listed_folders(heading: str) -> list[str]:
    """The first column of the table under a heading. The top folder is written as "./"."""
    page = (TOP / "docs/architecture.md").read_text()
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^\| `([\w./]+)/` \|", section, re.MULTILINE)


def sources(root: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for file in sorted(root.rglob("*")):
        if file.suffix in SUFFIXES:
            found.setdefault(file.parent.relative_to(root).as_posix(), []).append(file)
    return found


def layer_faults(root: Path, prefix: str, order: list[str]) -> Iterator[str]:
    folders = sources(root)
    for folder in sorted(set(order) ^ set(folders)):
        if folder in folders or not (root / folder).is_dir():
            yield f"{root / folder}: the tree and docs/architecture.md differ in this folder"
    for folder, files in folders.items():
        if len(files) > MAX_FILES:
            yield f"{root / folder} has {len(files)} files"
        allowed = order[: order.index(folder) + 1] if folder in order else order
        for file in files:
            for path in re.findall(rf'^#include "{prefix}(.+)"', file.read_text(), re.MULTILINE):
                if not (root / path).exists():
                    if prefix:
                        yield f"{file} includes {path} by a path that is only forwarded"
                elif Path(path).parent.as_posix() not in allowed:
                    yield f"{file} includes {path}, from a later folder"


def header_faults(root: Path) -> Iterator[str]:
    offered = (TOP / "docs/library.md").read_text()
    released = (TOP / "tests/released/headers.cpp").read_text()
    for header in sorted(root.rglob("*.hpp")):
        path = header.relative_to(root).as_posix()
        internal = re.search(r"^// Internal", header.read_text(), re.MULTILINE) is not None
        if internal == (f"`{path}`" in offered or f"<multiblob/{path}>" in released):
            yield f"{header} must be either marked as internal, or released or in docs/library.md"


def main() -> int:
    library = TOP / "src/multiblob"
    faults = [
        *layer_faults(library, "multiblob/", listed_folders("The library")),
        *layer_faults(TOP / "lammps-package", "", listed_folders("The package")),
        *header_faults(library),
    ]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
