"""Fills a folder with a first corpus for the fuzzer, and writes its dictionary."""

import re
import struct
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

STD = b"""T0|fork(T1)|1
T0|w(x)|2
T0|acq(A)|3
T0|acq(B)|4
T0|rel(B)|5
T0|rel(A)|5
T1|req(B)|a.c:6
T1|acq(B)|a.c:6
T1|acq(A)|a.c:7
T1|rel(A)|8
T1|rel(B)|8
T1|r(x)|9
T0|join(1)|10
"""

# The operations of RapidBin, each by thread 0 on operand 1.
RAPIDBIN = struct.pack(">HIIQ10Q", 2, 2, 2, 10, *(1 << 14 | code << 10 for code in range(10)))


def main() -> None:
    corpus, dictionary = map(Path, sys.argv[1:])
    corpus.mkdir(parents=True, exist_ok=True)
    seeds = {"std": STD, "rapidbin": RAPIDBIN}
    for path in [*ROOT.glob("tests/golden/trace-*"), *ROOT.glob("samples/scenarios/*.yaml")]:
        seeds[path.name] = path.read_bytes()
    for name, seed in seeds.items():
        (corpus / name).write_bytes(seed)
        (corpus / f"{name}.edited").write_bytes(seed + b"@@\0\x40\1")
    words = re.findall(r'"([a-z-]+)"', (ROOT / "traceformat/kinds.c").read_text())
    dictionary.write_text("".join(f'" {word} "\n' for word in words))


if __name__ == "__main__":
    main()
