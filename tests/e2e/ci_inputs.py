"""Traces and reports for the tests of formats, policy and merging."""

import os
import shutil
from pathlib import Path

from harness import PROGRAMS, ROOT, Json, build, record

GOLDEN = ROOT / "tests" / "golden" / "policy"
SHOP = GOLDEN / "shop.yaml"
COUNTERS = PROGRAMS / "ci" / "counters.c"

# The shop's findings, by a word of their titles.
SHOP_BUGS = {"visits", "price", "stock", "door"}

HOSTILE_THREAD = "</script><img src=x>\\x1b[31m\\xff"
HOSTILE_LOCKS = ['"]; evil [label="&lt;\\N\\', "<b>]]>\\x0a- \\xc3(\\xe2\\x80\\xae"]
HOSTILE_FOLDER = os.fsdecode(b"<i a=\"'>&%41 \x1b\xfe")


def bugs(findings: list[Json]) -> set[str]:
    return {finding["title"].split("`")[1] for finding in findings}


def record_hostile_names(folder: Path) -> Path:
    sources = folder / HOSTILE_FOLDER
    sources.mkdir()
    source = Path(shutil.copy(PROGRAMS / "ci" / "hostile_names.c", sources))
    return record(build(source, sources))


def write_instances(folder: Path, count: int) -> list[Path]:
    """Scenarios in which one line races on v0, v1 and so on. All but the first are predicted."""
    paths = [folder / f"v{number}.yaml" for number in range(count)]
    for number, path in enumerate(paths):
        hides = ["lock L, unlock L"] if number > 0 else []
        place = f"at helper.c:1 in add from caller.c:{100 + number} in use{number}"
        first, second = (", ".join([f"write v{number}", *hides][::step]) for step in (1, -1))
        path.write_text(f"- A: {first} {place}\n- B: {second} {place}\n")
    return paths


def write_many_races(path: Path, count: int) -> Path:
    """A scenario with `count` races, every other one hidden by a lock, and one lock cycle."""
    lines = []
    for number in range(count):
        hides = ", lock L, unlock L" if number % 2 else ""
        place = f"at src/unit{number % 20}.c"
        lines.append(
            f"- A{number}: write v{number}{hides} {place}:{number + 1} in put{number % 50}"
        )
        reads = f"{hides[2:]}, read" if hides else "read"
        lines.append(f"- B{number}: {reads} v{number} {place}:{number + 5001} in get")
    lines.append("- C: lock X, lock Y, unlock Y, unlock X at src/locks.c:1 in forth")
    lines.append("- D: lock Y, lock X, unlock X, unlock Y at src/locks.c:2 in back")
    path.write_text("\n".join(lines) + "\n")
    return path
