"""What only tests/aarch64/emulate can show. `make test-aarch64` runs it with the usual tests."""

import json
import os
import re
from pathlib import Path

from harness import PROGRAMS, ROOT, SNARL, Json, analyze, build, proven, run

HOST_TOOLS = Path(os.environ["HOST_BUILD"]) / "bin"
EMULATED_BUILD = Path(os.environ["EMULATED_BUILD"])
EMULATED_SNARL = EMULATED_BUILD / "bin" / "snarl"
BANK = ROOT / "samples" / "bank.c"


def ids(report: Json) -> list[str]:
    return [finding["id"] for finding in proven(report)]


def test_each_processor_analyzes_the_other_s_trace(tmp_path: Path) -> None:
    from_x86, from_arm = tmp_path / "x86.snarl", tmp_path / "arm.snarl"
    host, native = {"PATH": os.environ["HOST_PATH"]}, tmp_path / "native"
    assert run(HOST_TOOLS / "snarl-cc", "-O1", BANK, "-o", native, env=host).returncode == 0
    assert run(HOST_TOOLS / "snarl", "record", "-o", from_x86, "--", native).returncode == 0
    assert run(SNARL, "run", "--trace", from_arm, "--", build(BANK, tmp_path)).returncode == 1
    assert "x86_64-linux-gnu" in run(SNARL, "info", from_x86).stdout
    assert "aarch64-linux-gnu" in run(SNARL, "info", from_arm).stdout
    (expected,) = ids(analyze(from_x86))
    for trace in (from_x86, from_arm):
        emulated = run("on-aarch64", EMULATED_SNARL, "analyze", "--format", "json", trace)
        assert json.loads(emulated.stdout)["findings"] == analyze(trace)["findings"]
        assert ids(analyze(trace)) == [expected]


def test_explore_and_reproduce(tmp_path: Path) -> None:
    program = build(PROGRAMS / "explore" / "disks.c", tmp_path)
    search = run(SNARL, "explore", "--runs", "300", "--", program, cwd=tmp_path)
    assert search.returncode == 1 and "SIGSEGV" in search.stdout + search.stderr, search.stderr
    (schedule,) = tmp_path.glob("*.schedule")
    again = run(SNARL, "reproduce", schedule, cwd=tmp_path)
    assert again.returncode == 1, again.stderr


def register_set(operands: str) -> int:
    """As in recorder/binary/aarch64/encoding.h."""
    found = re.findall(r"\b([xwvqdshb])(\d+)\b", operands)
    return sum({1 << int(number) + 32 * (kind not in "xw") for kind, number in found})


def test_data_flow_agrees_with_the_disassembler(tmp_path: Path) -> None:
    sources = ROOT / "tests/aarch64/registers.c", ROOT / "recorder/binary/aarch64/data_flow.c"
    assert run("cc", f"-I{ROOT}", *sources, "-o", tmp_path / "registers").returncode == 0
    libraries = EMULATED_BUILD / "system/root/usr/lib/aarch64-linux-gnu"
    listing = run("aarch64-linux-gnu-objdump", "-d", *libraries.glob("lib[cm].so.6")).stdout
    lines = re.findall(r":\t(\w{8}) \t([\w.]+)\t?(.*?)(?:\w+ <.*|//.*)?$", listing, re.M)
    instructions = {word: (name, operands) for word, name, operands in lines}
    flows = run(tmp_path / "registers", stdin="\n".join(instructions)).stdout.splitlines()
    known = 0
    for (name, operands), flow in zip(instructions.values(), flows, strict=True):
        is_known, used, written = map(int, flow.split())
        if not is_known or re.fullmatch(r"svc|prf.*|ret", name):
            continue
        known += 1
        sets_flags = re.fullmatch(r"f?c?cm[pn]e?|tst|(add|sub|and|bic|adc|sbc|neg|ngc)s", name)
        sets_none = re.fullmatch(r"f?c?cm[pn]e?|tst|st.*|[ct]bn?z|bl?r", name)
        count = 0 if sets_none else 2 if re.fullmatch(r"ldn?p(sw)?", name) else 1
        parts = operands.split(",")
        expected = register_set(",".join(parts[:count])) | bool(sets_flags) << 31
        assert written == expected, (name, operands)
        assert register_set(",".join(parts[count:])) & ~used == 0, (name, operands)
    assert known > 0.98 * len(instructions) > 10000
