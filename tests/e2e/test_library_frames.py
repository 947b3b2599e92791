"""A call stack ends in the library function that the recorder stood in for."""

import re
from pathlib import Path

import pytest
from harness import SNARL, analyze, build, record, run
from recordings import SOURCES

SOURCE = SOURCES / "library_calls.c"


def calls_in(trace: Path) -> set[tuple[str, str, str]]:
    """Each event's verb, with the functions of its two innermost frames."""
    dump = run(SNARL, "dump", "--stacks", trace).stdout
    return set(re.findall(r"^\d+ +\w+ +(\S+) .* in (\S+)\n +from .* in (\S+)$", dump, re.MULTILINE))


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("flags", [[], ["-O2", "-fplt"]])
def test_accesses_name_their_function(tmp_path: Path, compiler: str, flags: list[str]) -> None:
    trace = record(build(SOURCE, tmp_path, *flags, compiler=compiler))
    calls = {(verb, inner.removeprefix("__tsan_"), outer) for verb, inner, outer in calls_in(trace)}
    assert calls >= {
        ("write", "memset", "work"),
        ("read", "memcpy", "work"),
        ("read", "strlen", "work"),
        ("free", "free", "main"),
        ("lock", "pthread_mutex_lock", "main"),
    }
    sides = [side for finding in analyze(trace)["findings"] for side in finding["sides"]]
    assert {side["site"]["function"] for side in sides} == {"work"}
    innermost = {(side["stack"][0]["function"], "system" in side["stack"][0]) for side in sides}
    assert all(is_system == (function != "work") for function, is_system in innermost)
    assert ("work", False) in innermost and len(innermost) > 2


def test_a_plain_program_names_its_lock_calls(tmp_path: Path) -> None:
    trace = record(build(SOURCE, tmp_path, instrument=False))
    assert ("lock", "pthread_mutex_lock", "main") in calls_in(trace)
