"""Memory and locks have the names that the source gives them."""

import re
from pathlib import Path

import pytest
from harness import PROGRAMS, SNARL, Json, analyze, build, record, run

MEMBERS, CLASSES, HELPER = (
    PROGRAMS / "names" / name for name in ("members.c", "classes.cpp", "helper.c")
)


def titles(finding: Json) -> list[str]:
    return sorted(each["title"] for each in [finding, *finding.get("other_instances", [])])


def assert_marked_names(source: Path, report: Json) -> None:
    marked = {
        number: f"data race on `{mark[1]}`"
        for number, line in enumerate(source.read_text().splitlines(), 1)
        if (mark := re.search(r"// names: (.*)", line))
    }
    races = [finding for finding in report["findings"] if finding["kind"] == "data-race"]
    assert {race["sites"][0]["line"]: race["title"] for race in races} == marked


@pytest.mark.parametrize("compiler, flag", [("gcc", "-O0"), ("gcc", "-O1"), ("clang", "-O1")])
def test_members_elements_and_locks(tmp_path: Path, compiler: str, flag: str) -> None:
    program = build(MEMBERS, tmp_path, flag, compiler=compiler)
    trace = record(program)
    program.unlink()
    report = analyze(trace, "--locks")
    assert_marked_names(MEMBERS, report)
    labels = [lock["label"] for lock in report["traces"][0]["lock_usage"]["locks"]]
    assert sorted(re.sub(r"mutex \d", "mutex N", label) for label in labels) == [
        "`forks[1]`",
        "`forks[2]`",
        "`made->lock` (mutex N)",
        "`made->lock` (mutex N)",
        "`on_stack`",
        "`pool[0].lock`",
        "`pool[1].lock`",
    ]
    assert len(set(labels)) == len(labels)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_classes_and_their_holders(tmp_path: Path, compiler: str) -> None:
    assert_marked_names(CLASSES, analyze(record(build(CLASSES, tmp_path, compiler=compiler))))


def suppressed(trace: Path, rule: str) -> list[str]:
    """The titles of the instances that the rule covers."""
    config = trace.with_suffix(".yaml")
    config.write_text(f"suppressions:\n  - {rule}\n")
    report = analyze(trace, "--config", config)
    return sorted(
        instance["title"]
        for finding in report["findings"] + report["suppressed"]["findings"]
        for instance in [finding, *finding.get("other_instances", [])]
        if "suppression" in instance
    )


def test_rules_may_name_the_symbol_the_offset_or_the_expression(tmp_path: Path) -> None:
    trace = record(build(MEMBERS, tmp_path))
    for name in ("forks", "forks+40", "forks[1]"):
        (title,) = suppressed(trace, f'lock: "{name}"')
        assert "`forks[1]`" in title
    assert suppressed(trace, 'lock: "forks[0]"') == []
    assert len(suppressed(trace, "variable: table")) == 2
    assert suppressed(trace, 'variable: "conn->stats.*"') == ["data race on `conn->stats.hits`"]
    (memory,) = (f["memory"] for f in analyze(trace)["findings"] if "cells" in f["title"])
    assert (memory["name"], memory["offset"], memory["member"]) == ("table", 52, ".cells.misses")


@pytest.fixture(scope="module")
def helper(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(HELPER, tmp_path_factory.mktemp("helper"))


def test_members_are_instances_and_elements_are_not(helper: Path) -> None:
    (finding,) = analyze(record(helper, *"g0 g1 g2 g3 g7 h0 h1 h4 h5".split()))["findings"]
    names = [re.sub(r"\[\d]", "[]", title.split("`")[1]) for title in titles(finding)]
    assert names == "block->balance block->hits block->slots[] g.balance g.hits g.slots[]".split()


@pytest.mark.parametrize("where", "gh")
def test_a_baseline_tells_members_apart(helper: Path, tmp_path: Path, where: str) -> None:
    def status(*numbers: int) -> int:
        trace = record(helper, *(f"{where}{number}" for number in numbers))
        return run(SNARL, "analyze", trace, "--baseline", baseline).returncode

    baseline = tmp_path / "baseline"
    trace = record(helper, f"{where}0", f"{where}2")
    run(SNARL, "analyze", trace, "--write-baseline", baseline)
    assert (status(0, 5), status(0, 1)) == (0, 1)
    baseline.write_text(re.sub(r" at `.*", "", baseline.read_text()))
    assert status(0, 1) == 0


def test_a_trace_without_types_fits_a_baseline_with_them(helper: Path, tmp_path: Path) -> None:
    baseline = tmp_path / "baseline"
    run(SNARL, "analyze", record(helper, "g0", "g1", "h1"), "--write-baseline", baseline)
    assert baseline.read_text().count(" at `") == 3
    report = analyze(record(build(HELPER, tmp_path, "-g1"), "g1", "h1"), "--baseline", baseline)
    assert "data race on `g+4`" in titles(report["baseline"]["findings"][0])
    assert report["findings"] == report["baseline"]["fixed"] == []


def test_more_members_than_a_finding_lists(helper: Path, tmp_path: Path) -> None:
    members = [f"g{number}" for number in range(8, 32)]
    trace, baseline = record(helper, *members), tmp_path / "baseline"
    (finding,) = analyze(trace)["findings"]
    assert finding["more_members"] and "more_subjects" not in finding
    assert len(suppressed(trace, "variable: g")) == 16
    assert suppressed(trace, 'variable: "g.[ab]?"') == []
    run(SNARL, "analyze", trace, "--write-baseline", baseline)
    assert run(SNARL, "analyze", trace, "--baseline", baseline).returncode == 0
    trace = record(helper, *members, "h0")
    assert run(SNARL, "analyze", trace, "--baseline", baseline).returncode == 1
