"""What reports say of shared memory and of allocators. tests/cases has the verdicts."""

import re
from pathlib import Path

from harness import PROGRAMS, ROOT, SNARL, analyze, build, proven, record, run

CASES = ROOT / "tests" / "cases"


def test_a_report_names_the_mapping_and_each_process(tmp_path: Path) -> None:
    program = build(CASES / "mappings" / "named-across-exec.c", tmp_path)
    result = run(SNARL, "run", "--", program, env={"TWIN": "1"})
    text = " ".join((result.stdout + result.stderr).split())
    assert result.returncode == 1, text
    assert "in a shared mapping of 65536 bytes, backed by /dev/shm/snarl-case-" in text
    assert len(set(re.findall(r"in process (\d+):", text))) == 2
    assert "main thread of process" in text


def test_a_report_says_that_the_programs_allocator_is_left_out(tmp_path: Path) -> None:
    trace = record(build(CASES / "allocators" / "prefixed.c", tmp_path))
    assert "races inside it are not looked for" in run(SNARL, "analyze", trace).stdout


def test_a_report_names_an_allocator_that_is_too_short_to_follow(tmp_path: Path) -> None:
    trace = record(build(PROGRAMS / "interposers" / "short_allocator.c", tmp_path))
    assert "could not all be followed" in run(SNARL, "analyze", trace).stdout


def test_an_allocator_in_a_plugin_is_followed(tmp_path: Path) -> None:
    plugin = build(
        CASES / "allocators" / "prefixed.c", tmp_path, "-shared", "-fPIC", "-Dmain=start"
    )
    source = tmp_path / "host.c"
    source.write_text(
        "#include <dlfcn.h>\n"
        "int main(int count, char **arguments) {\n"
        '    return ((int (*)(void))dlsym(dlopen(arguments[1], RTLD_NOW), "start"))();\n'
        "}\n"
    )
    host = build(source, tmp_path, instrument=False)
    assert proven(analyze(record(host, plugin))) == []
    trace = tmp_path / "twin.snarl"
    run(SNARL, "record", "-o", trace, "--", host, plugin, env={"TWIN": "1"})
    assert len(proven(analyze(trace))) == 2
