"""What only tests/aarch64/emulate can show. `make test-aarch64` runs it with the usual tests."""

import json
import os
from pathlib import Path

from harness import PROGRAMS, ROOT, SNARL, Json, analyze, build, proven, run

HOST_TOOLS = Path(os.environ["HOST_BUILD"]) / "bin"
EMULATED_SNARL = Path(os.environ["EMULATED_BUILD"]) / "bin" / "snarl"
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
