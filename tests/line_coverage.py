"""line_coverage.py BUILD: fails unless the tests that have run in a sanitized build ran every .cpp file."""

import re
import subprocess
import sys
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]

# Of a file's lines, in percent. Initialisers of constants run in any test, and stay well below it.
LEAST_COVERAGE = 40.0


def coverage_of_files(build: Path) -> dict[Path, float]:
    """The percentage of each file's lines that ran, in the program that ran most of them."""
    found: dict[Path, float] = {}
    for counts in build.rglob("*.gcda"):
        command = ["llvm-cov", "gcov", "--no-output", str(counts)]
        report = subprocess.check_output(command, cwd=build, text=True)
        for name, percent in re.findall(r"File '(.*)'\nLines executed:([\d.]+)%", report):
            path = (build / name).resolve()
            found[path] = max(found.get(path, 0), float(percent))
    return found


def main() -> None:
    found = coverage_of_files(Path(sys.argv[1]).resolve())
    sources = [*TOP.glob("src/**/*.cpp"), *TOP.glob("lammps-package/**/*.cpp")]
    table = sorted((found.get(path, 0), path.relative_to(TOP)) for path in sources)
    missed = [row for row in table if row[0] < LEAST_COVERAGE]
    print(f"Of {len(table)} source files, these had the fewest lines run under the sanitizers:")
    for percent, path in table[: max(5, len(missed))]:
        print(f"{percent:5.0f}%  {path}")
    if missed:
        sys.exit(
            f"{len(missed)} of them are below {LEAST_COVERAGE:.0f}%. Add a short test of the "
            "library, or mark a test in tests/lammps with pytest.mark.sanitize."
        )


if __name__ == "__main__":
    main()
