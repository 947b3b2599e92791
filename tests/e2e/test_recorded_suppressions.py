"""A trace carries the suppressions that ThreadSanitizer would use for each process."""

import os
import re
from pathlib import Path

import pytest
from harness import SNARL, build, run
from recordings import SOURCES, program


def recorded(folder: Path, options: str, *command: object) -> list[tuple[str, str]]:
    """The flag and the text of each `suppressions` event."""
    result = run(SNARL, "record", *command, cwd=folder, env={"TSAN_OPTIONS": options})
    assert result.returncode == 0, result.stderr
    dump = run(SNARL, "dump", folder / "trace.snarl").stdout.replace("\\x0a", "\n")
    return re.findall(r'suppressions (\w+) "([^"]*)"', dump)


def rules_of(path: Path) -> list[tuple[str, str]]:
    return [("origin", str(path)), ("rules", path.read_text())]


def write_rules(path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"race:{path.parent.name}/{path.name}\n")
    return path


@pytest.mark.parametrize(
    "options, name",
    [
        ("suppressions=a", "a"),
        ("verbosity=0:suppressions=a,exitcode=3", "a"),
        ("\tsuppressions=a\r\nsuppressions=b ", "b"),
        ("suppressions='c, d:e'", "c, d:e"),
        ('suppressions="b"log_path="suppressions=a"', "b"),
        ("suppressions=a print_suppressions=b", "a"),
        ("suppressions=a suppressions=", None),
        ("suppressions=/dev/null", None),
    ],
)
def test_options_are_parsed(tmp_path: Path, options: str, name: str | None) -> None:
    for each in "a", "b", "c, d:e":
        write_rules(tmp_path / each)
    expected = rules_of(tmp_path / name) if name else []
    assert recorded(tmp_path, options, program("own_rules")) == expected


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_a_program_carries_rules_and_options(tmp_path: Path, compiler: str) -> None:
    beside = write_rules(tmp_path / "bin" / "a")
    rules = "".join(f"race:function_{number}\n" for number in range(30000))
    header = tmp_path / "rules.h"
    header.write_text('#define RULES "' + rules.replace("\n", "\\n") + '"\n')
    flags = ("-include", header, '-DOPTIONS="suppressions=a"')
    built = build(SOURCES / "own_rules.c", beside.parent, *flags, compiler=compiler)
    own = [("origin", f"__tsan_default_suppressions() of {built}"), ("rules", rules)]
    assert recorded(tmp_path, "", built) == rules_of(beside) + own
    here, other = write_rules(tmp_path / "a"), write_rules(tmp_path / "b")
    assert recorded(tmp_path, "", built) == rules_of(here) + own
    assert recorded(tmp_path, "suppressions=b", built) == rules_of(other) + own


def test_each_process_has_its_own(tmp_path: Path) -> None:
    outer, inner = write_rules(tmp_path / "a"), write_rules(tmp_path / "sub" / "a")
    expected = 2 * rules_of(outer) + 2 * rules_of(inner)
    script = f"{program('own_rules')}; cd sub; {program('own_rules')}; {program('own_rules')}"
    assert recorded(tmp_path, "suppressions=a", "sh", "-c", script) == expected


@pytest.mark.parametrize(
    "options, cause",
    [
        ("suppressions=missing", "No such file"),
        ("suppressions={}", "Is a directory"),
        ("suppressions={}/pipe", "a pipe"),
        ("suppressions=wide", "UTF-8"),
        ("suppressions=huge", "1 MiB"),
        ("suppressions='a", "not closed"),
        ("suppressions=a b", "'=' is missing after 'b'"),
    ],
)
def test_rules_that_cannot_be_had_are_never_silent(
    tmp_path: Path, options: str, cause: str
) -> None:
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "wide").write_text("race:a\n", encoding="utf-16")
    (tmp_path / "huge").write_text("race:a\n" * 150000)
    for instrument, status in (True, 2), (False, 0):
        recorded(tmp_path, options.format(tmp_path), program("own_rules", instrument))
        result = run(SNARL, "analyze", cwd=tmp_path)
        assert result.returncode == status and cause in " ".join(result.stdout.split())
