"""Suppressions and baselines remove a finding only if they cover all its instances."""

import json
import shutil
from pathlib import Path

import pytest
from ci_inputs import COUNTERS, GOLDEN, HOSTILE_FOLDER
from harness import PROGRAMS, SNARL, Json, analyze, build, record, run

HELPER = PROGRAMS / "ci" / "one_helper.c"


@pytest.fixture(scope="module", name="helper")
def build_helper(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(HELPER, tmp_path_factory.mktemp("helper"))


def write(path: Path, *lines: str) -> Path:
    path.write_text("\n".join(lines) + "\n")
    return path


def with_rules(folder: Path, rules: str) -> tuple[str, Path]:
    if rules.startswith("race"):
        return "--suppressions", write(folder / "rules", *rules.split())
    return "--config", write(folder / "rules", f"suppressions: [{rules}]")


def instances(finding: Json) -> list[Json]:
    return [finding, *finding.get("other_instances", [])]


def uncovered(report: Json) -> set[str]:
    return {
        instance["memory"].get("name", instance["memory"]["kind"])
        for finding in report["findings"]
        for instance in instances(finding)
        if "suppression" not in instance and "known" not in instance
    }


@pytest.mark.parametrize(
    "subjects, rules, left",
    [
        ("h b", "{variable: hits}", {"balance"}),
        ("h b", "{variable: balance}", {"hits"}),
        ("h b", "{variable: hits}, {variable: balance}", set()),
        ("h b", "race:^count$", {"balance"}),
        ("h b", "race:^count$ race:^balance$", set()),
        ("h b", "{function: count, variable: balance}", {"hits", "balance"}),
        ("H h", "{function: count}", {"hits"}),
        ("h H", "{function: count}", {"hits"}),
        ("h H", "{variable: hits}", set()),
        ("h o s", "{function: add}", set()),
    ],
)
def test_rules_cover_instances(
    helper: Path, subjects: str, rules: str, left: set[str], tmp_path: Path
) -> None:
    report = analyze(record(helper, *subjects.split()), *with_rules(tmp_path, rules))
    assert uncovered(report) == left
    assert [finding["fails"] for finding in report["findings"]] == [True] * bool(left)
    assert not any("suppression" in finding for finding in report["findings"])


def test_a_finding_that_stays_says_what_is_covered(helper: Path, tmp_path: Path) -> None:
    known, stored = tmp_path / "known", tmp_path / "stored.json"
    analyze(record(helper, "o"), "--write-baseline", known)
    policy = ("--baseline", known, *with_rules(tmp_path, "{variable: hits}"))
    assert analyze(record(helper, "h", "o"), *policy)["baseline"]["known"] == 1
    result = run(SNARL, "analyze", record(helper, "h", "o", "b"), *policy, "-o", "-", "-o", stored)
    for text in (result.stdout, run(SNARL, "merge", stored).stdout):
        assert "`balance`" in text.splitlines()[0]
        assert "`hits`" in next(line for line in text.splitlines() if "(suppressed)" in line)
        assert "(in the baseline)" in text


def test_only_uncovered_instances_fail(tmp_path: Path) -> None:
    trace = write(
        tmp_path / "two.yaml",
        "- A: write seen, write hidden at a.c:1 in put",
        "- B: write seen at a.c:1 in put",
        "- A: lock L, unlock L at a.c:2 in put",
        "- B: lock L, unlock L at a.c:2 in put",
        "- B: write hidden at a.c:1 in put",
    )
    options = (trace, *with_rules(tmp_path, "{variable: seen}"))
    for fail_on, status in [("observed", 0), ("predicted", 1)]:
        result = run(SNARL, "analyze", *options, "--fail-on", fail_on)
        assert result.returncode == status and "(suppressed)" in result.stdout.splitlines()[0]


def write_many_variables(folder: Path, count: int) -> Path:
    lines = [f"- {who}: write v{i} at a.c:1 in put" for i in range(count) for who in "AB"]
    return write(folder / "many.yaml", *lines)


@pytest.mark.parametrize(
    "overflow, covering, others",
    [
        (
            "more_callers",
            ["{variable: hits}", "{function: add}", "race:hits", "race_top:add", "{kind: '*'}"],
            ["{function: count}", "race:^work$"],
        ),
        (
            "more_subjects",
            ["{function: add}", "race:^add$", "{id: '*'}"],
            ["{variable: '*'}", "race:^hits$", "{function: count}"],
        ),
    ],
)
def test_no_rule_hides_what_did_not_fit(
    helper: Path, overflow: str, covering: list[str], others: list[str], tmp_path: Path
) -> None:
    report = analyze(record(helper, "h"))
    report["findings"][0][overflow] = True
    stored = write(tmp_path / "stored.json", json.dumps(report))
    for rules in covering + others:
        result = run(SNARL, "merge", stored, *with_rules(tmp_path, rules))
        assert result.returncode == (rules in others), rules
        assert "unused" not in result.stdout


def test_a_baseline_hides_no_variable_that_did_not_fit(tmp_path: Path) -> None:
    known = tmp_path / "known"
    analyze(write_many_variables(tmp_path, 16), "--write-baseline", known)
    trace = write_many_variables(tmp_path, 40)
    report = analyze(trace, "--baseline", known)
    assert (report["findings"][0]["fails"], report["baseline"]["fixed"]) == (True, [])
    analyze(trace, "--write-baseline", known)
    assert known.read_text().endswith("a.c:put on anything\n")
    assert analyze(trace, "--baseline", known)["findings"] == []


def test_a_baseline_tells_subjects_apart_but_not_callers(helper: Path, tmp_path: Path) -> None:
    known = tmp_path / "known"
    analyze(record(helper, "h", "o", "s"), "--write-baseline", known)
    for subjects, left in [("H", set()), ("s o", set()), ("r", {"heap"}), ("b h", {"balance"})]:
        report = analyze(record(helper, *subjects.split()), "--baseline", known)
        assert uncovered(report) == left, subjects
    fixed = analyze(record(helper, "h", "s"), "--baseline", known)["baseline"]["fixed"]
    assert ["on heap memory from" in entry["title"] for entry in fixed] == [True]


def test_a_baseline_tells_sets_of_locks_apart(tmp_path: Path) -> None:
    def cycle(one: str, other: str) -> Path:
        turn = "- {}: lock {}, lock {}, unlock {}, unlock {} at a.c:1 in move".format
        lines = turn("A", one, other, other, one), turn("B", other, one, one, other)
        return write(tmp_path / "cycle.yaml", *lines)

    known = tmp_path / "known"
    analyze(cycle("x", "y"), "--write-baseline", known)
    assert analyze(cycle("y", "x"), "--baseline", known)["findings"] == []
    assert len(analyze(cycle("x", "z"), "--baseline", known)["findings"]) == 1


def record_copy(source: Path, repository: Path, folder: str, *arguments: str) -> Path:
    assert run("git", "init", repository).returncode == 0
    (repository / folder).mkdir()
    copy = repository / folder / source.name
    copy.write_text("\n" * len(repository.name) + source.read_text())
    return record(build(copy, copy.parent), *arguments)


@pytest.mark.parametrize("folder", ["a", HOSTILE_FOLDER, "# a  b\u00a0, on \t"], ids=ascii)
def test_a_baseline_tells_files_of_one_name_apart(folder: str, tmp_path: Path) -> None:
    known = tmp_path / "known"
    analyze(record_copy(HELPER, tmp_path / "old", folder, "o"), "--write-baseline", known)
    moved = tmp_path / "moved-and-edited"
    assert analyze(record_copy(HELPER, moved, folder, "o"), "--baseline", known)["findings"] == []
    assert analyze(record_copy(HELPER, moved, "b", "o"), "--baseline", known)["findings"] != []


def test_a_baseline_of_version_1_goes_by_ids_alone(helper: Path, tmp_path: Path) -> None:
    trace = record(helper, "h", "b", "o")
    (finding,) = analyze(trace)["findings"]
    known = write(tmp_path / "known", "snarl-baseline 1", finding["id"])
    report = analyze(trace, "--baseline", known)
    assert (report["findings"], report["baseline"]["fixed"]) == ([], [])


def test_an_entry_without_a_folder_fits_any(tmp_path: Path) -> None:
    trace = record(build(COUNTERS, tmp_path))
    (finding,) = analyze(trace)["findings"]
    entry = f"{finding['id']} data-race */counters.c:count_hit on `hits`"
    known = write(tmp_path / "known", "snarl-baseline 2", entry)
    assert analyze(trace, "--baseline", known)["findings"] == []


@pytest.mark.parametrize("ending", ["exit 3", "kill -SEGV $$"])
def test_a_failed_run_leaves_the_baseline_alone(ending: str, tmp_path: Path) -> None:
    known = Path(shutil.copy(GOLDEN / "baseline-2.txt", tmp_path))
    options = ("--baseline", known, "--write-baseline", known, "-o", tmp_path / "report.json")
    result = run(SNARL, "run", *options, "--trace", tmp_path / "t", "--", "sh", "-c", ending)
    assert result.returncode == 2 and "not written" in result.stderr
    assert json.loads((tmp_path / "report.json").read_text())["baseline"]["fixed"] == []
    assert known.read_text() == (GOLDEN / "baseline-2.txt").read_text()


@pytest.fixture(scope="module", name="deep")
def build_deep_helper(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(PROGRAMS / "ci" / "deep_helper.c", tmp_path_factory.mktemp("deep"))


def test_a_rule_for_an_outer_caller_leaves_the_other_path(deep: Path, tmp_path: Path) -> None:
    command = (SNARL, "run", *with_rules(tmp_path, "race:estimate"), "--", deep)
    assert run(*command).returncode == 0
    assert run(*command, "pays", "the same block").returncode == 1


def test_a_baseline_sees_through_an_allocating_wrapper(deep: Path, tmp_path: Path) -> None:
    known = tmp_path / "known"
    assert run(SNARL, "run", "--write-baseline", known, "--", deep).returncode == 0
    assert run(SNARL, "run", "--baseline", known, "--", deep).returncode == 0
    assert run(SNARL, "run", "--baseline", known, "--", deep, "pays").returncode == 1


def test_the_rules_of_one_process_leave_the_others(deep: Path, tmp_path: Path) -> None:
    script = f"TSAN_OPTIONS=suppressions={write(tmp_path / 'rules', 'race:bump')} {deep}"
    assert run(SNARL, "run", "--", "sh", "-c", f"{script}; {script}").returncode == 0
    assert run(SNARL, "run", "--", "sh", "-c", f"{script}; {deep}").returncode == 1


def test_what_was_not_looked_for_is_not_fixed(deep: Path, tmp_path: Path) -> None:
    known, trace = tmp_path / "known", record(deep)
    analyze(trace, "--write-baseline", known)
    plain = record(build(PROGRAMS / "ci" / "deep_helper.c", tmp_path, instrument=False))
    assert analyze(plain, "--baseline", known)["baseline"]["fixed"] == []
    assert analyze(trace, "--baseline", known, "-a", "locktree")["baseline"]["fixed"] == []
    other = write(tmp_path / "other.yaml", "- T1: write x")
    assert len(analyze(other, "--baseline", known)["baseline"]["fixed"]) == 1


def test_a_trace_without_folders_fits_an_entry_with_them(tmp_path: Path) -> None:
    race = ("- T1: write x at /far/a.c:1 in f", "- T2: write x at /far/a.c:2 in f")
    known, trace = tmp_path / "known", write(tmp_path / "race.yaml", *race)
    analyze(trace, "--write-baseline", known)
    assert "*/a.c" in known.read_text()
    known.write_text(known.read_text().replace("*/a.c", "src/lib/a.c"))
    report = analyze(trace, "--baseline", known)
    assert (report["findings"], report["baseline"]["fixed"]) == ([], [])
