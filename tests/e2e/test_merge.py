"""Many traces, shards, and `snarl merge`."""

import json
import os
from pathlib import Path

import pytest
from ci_inputs import GOLDEN, SHOP, SHOP_BUGS, bugs, write_many_races
from harness import BUILD, PROGRAMS, ROOT, SNARL, Json, analyze, build, run


def merge(*arguments: object) -> Json:
    result = run(SNARL, "merge", "--format", "json", *arguments)
    assert result.returncode in (0, 1), result.stderr
    report: Json = json.loads(result.stdout)
    assert result.returncode == any(finding["fails"] for finding in report["findings"])
    return report


def refusal(*arguments: object) -> str:
    result = run(SNARL, "merge", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    return result.stderr


def save(path: Path, report: Json) -> Path:
    path.write_text(json.dumps(report))
    return path


def shards(trace: Path, folder: Path, count: int, *options: object) -> list[Path]:
    folder.mkdir(exist_ok=True)
    return [
        save(folder / f"{index}.json", analyze(trace, "--shard", f"{index}/{count}", *options))
        for index in range(1, count + 1)
    ]


def write_traces(folder: Path, *scenarios: str) -> None:
    for number, scenario in enumerate(scenarios):
        (folder / f"{number}.yaml").write_text(scenario)


def nest(line: int, *locks: str) -> str:
    """A scenario line that takes these locks in turn; one in capitals, for reading."""
    takes = [f"{'rdlock' if lock.isupper() else 'lock'} {lock.lower()}" for lock in locks]
    return f"- T1: {', '.join(takes + ['unlock'] * len(locks))} at nest.c:{line} in f\n"


def test_a_bug_stands_once_with_its_traces_and_its_best_evidence(tmp_path: Path) -> None:
    first, second = "write x at a.c:1 in f", "write x at a.c:2 in g"
    lock = "lock L, unlock L at a.c:9 in h"
    hidden = f"- T1: {first}\n- T1: {lock}\n- T2: {lock}\n- T2: {second}\n"
    write_traces(tmp_path, hidden, f"- T1: {first}\n", f"- T1: {first}\n- T2: {second}\n")
    report = analyze(tmp_path)
    (finding,) = report["findings"]
    assert (finding["confidence"], finding["count"]) == ("observed", 2)
    assert [Path(trace).name for trace in finding["traces"]] == ["0.yaml", "2.yaml"]

    traces = sorted(tmp_path.iterdir())
    assert merge(*(save(path.with_suffix(".json"), analyze(path)) for path in traces)) == report


def test_the_instances_of_a_bug_in_several_traces_add_up(tmp_path: Path) -> None:
    races = [f"- T1: write {name} at a.c:1\n- T2: write {name} at a.c:2\n" for name in "xyx"]
    write_traces(tmp_path, *races)
    (finding,) = analyze(tmp_path)["findings"]
    instances = [finding, *finding["other_instances"]]
    assert [instance["memory"]["name"] for instance in instances] == ["x", "y"]


def test_a_stored_report_of_a_crash_is_not_clean(tmp_path: Path) -> None:
    report = json.loads((GOLDEN / "report-1.json").read_text())
    report["findings"] = []
    report["traces"][0].update(command="shop --key=1", ending={"how": "killed", "signal": 11})
    result = run(SNARL, "merge", save(tmp_path / "report.json", report))
    assert result.returncode == 2 and "`shop` was killed by SIGSEGV" in result.stdout


def test_two_bugs_whose_ids_collide_stay_two(tmp_path: Path) -> None:
    races = [f"T1|w(x{at})|{at}\nT2|w(x{at})|{at}\n" for at in (52054, 68505)]
    write_traces(tmp_path, *races)
    assert len({analyze(trace)["findings"][0]["id"] for trace in tmp_path.iterdir()}) == 1
    merged = [finding["id"] for finding in analyze(tmp_path)["findings"]]
    write_traces(tmp_path, "".join(races))
    assert merged == [finding["id"] for finding in analyze(tmp_path / "0.yaml")["findings"]]
    assert len(set(merged)) == 2


def test_one_incomplete_trace_is_named_and_makes_all_incomplete(tmp_path: Path) -> None:
    write_traces(tmp_path, "- T1: write x\n", '- T1: write x, lost 5 "no room"\n')
    result = run(SNARL, "analyze", "--format", "json", tmp_path)
    (sentence,) = json.loads(result.stdout)["incomplete"]
    assert result.returncode == 2 and "1.yaml" in sentence


@pytest.mark.parametrize(
    "scenarios, cycles",
    [
        ([nest(1, "x", "y"), nest(2, "y", "x")], [2]),
        ([nest(1, "x", "y"), nest(2, "x", "y")], []),
        ([nest(1, "x", "y"), nest(2, "y", "z"), nest(3, "z", "x")], [3]),
        ([nest(1, "g", "x", "y"), nest(2, "g", "y", "x")], []),
        ([nest(1, "g", "x", "y"), nest(2, "h", "y", "x")], [2]),
        ([nest(1, "X", "Y"), nest(2, "Y", "X")], []),
        ([nest(1, "x", "y") + nest(2, "y", "x"), nest(1, "x", "y")], []),
    ],
)
def test_lock_orders_across_traces(scenarios: list[str], cycles: list[int], tmp_path: Path) -> None:
    write_traces(tmp_path, *scenarios)
    across = [
        finding for finding in analyze(tmp_path)["findings"] if "trace" in finding["sides"][0]
    ]
    assert [len(finding["traces"]) for finding in across] == cycles
    assert all(finding["confidence"] == "suspected" and not finding["fails"] for finding in across)


@pytest.mark.parametrize("locks, is_cut", [("abcdefghi", False), ("abcdefghij", True)])
def test_orders_that_were_not_compared_are_a_limit(
    locks: str, is_cut: bool, tmp_path: Path
) -> None:
    write_traces(tmp_path, nest(1, *locks), nest(2, "a"))
    assert any("Between traces" in limit for limit in analyze(tmp_path)["limits"]) == is_cut


def test_nameless_locks_are_matched_by_where_they_were_made(tmp_path: Path) -> None:
    program = build(PROGRAMS / "ci" / "one_order.c", tmp_path, "-D_GNU_SOURCE", instrument=False)
    forth, again, back = (tmp_path / f"{name}.snarl" for name in ("forth", "again", "back"))
    for trace, arguments in [(forth, ""), (again, ""), (back, "back")]:
        assert run(SNARL, "record", "-o", trace, "--", program, *arguments.split()).returncode == 0
    assert analyze(forth, again)["findings"] == []
    assert analyze(forth, back, "-a", "vclock")["findings"] == []
    (finding,) = analyze(forth, back)["findings"]
    assert "one_order.c:8" in finding["why"] and "one_order.c:9" in finding["why"]

    reports = [
        save(trace.with_suffix(".json"), analyze("--locks", trace)) for trace in (back, forth)
    ]
    assert [merged["id"] for merged in merge(*reports)["findings"]] == [finding["id"]]


def test_four_shards_give_the_unsharded_report(tmp_path: Path) -> None:
    trace = write_many_races(tmp_path / "many.yaml", 40)
    whole, parts = analyze(trace), shards(trace, tmp_path, 4)
    sizes = [len(json.loads(part.read_text())["findings"]) for part in parts]
    assert len(whole["findings"]) == sum(sizes) == 41 and min(sizes) > 0
    assert merge(*reversed(parts)) == whole


def test_the_policy_gives_the_same_in_shards(tmp_path: Path) -> None:
    baseline = tmp_path / "baseline"
    baseline.write_text("snarl-baseline 1\n75597647 data-race known\n01234567 data-race gone\n")
    policy = ("--baseline", baseline, "--suppressions", GOLDEN / "tsan.supp")
    whole = analyze(SHOP, *policy)
    assert merge(*policy, *shards(SHOP, tmp_path / "early", 3, *policy)) == whole
    assert merge(*policy, *shards(SHOP, tmp_path / "late", 3)) == whole
    assert merge(*shards(SHOP, tmp_path / "early", 3, *policy))["findings"] == whole["findings"]


def test_shards_must_make_a_whole(tmp_path: Path) -> None:
    one, two, three = shards(SHOP, tmp_path / "shop", 3)
    foreign = shards(write_many_races(tmp_path / "many.yaml", 2), tmp_path / "other", 3)
    assert "shard 2/3 of" in refusal(one, three)
    assert "both shard 1/3" in refusal(one, one, two, three)
    assert "another trace" in refusal(one, two, foreign[2])
    assert "one of 2" in refusal(one, two, three, shards(SHOP, tmp_path / "halves", 2)[1])
    assert "algorithms" in refusal(one, two, shards(SHOP, tmp_path / "hb", 3, "-a", "shb")[2])
    assert len(merge(one, *foreign, two, three)["traces"]) == 2


def test_the_parallel_recipe(tmp_path: Path) -> None:
    trace = write_many_races(tmp_path / "it's {} here.yaml", 12)
    environment = {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}", "HOME": str(tmp_path)}
    script = (ROOT / "scripts" / "analyze-sharded", "--sshlogin", ":", 4)
    options = ("-a", "syncp", "--", "--format", "json")
    result = run(*script, trace.name, *options, cwd=tmp_path, env=environment)
    assert result.returncode == 1, result.stderr
    whole = run(SNARL, "analyze", trace.name, "-a", "syncp", "--format", "json", cwd=tmp_path)
    assert result.stdout == whole.stdout

    result = run(*script, "absent.snarl", cwd=tmp_path, env=environment)
    assert result.returncode == 2 and "absent.snarl" in result.stderr


def test_a_report_of_schema_1_is_read(tmp_path: Path) -> None:
    golden = (GOLDEN / "report-1.json").read_text()
    (tmp_path / "saved.json").write_text(golden, encoding="utf-8-sig", newline="\r\n")
    report = merge(tmp_path / "saved.json")
    assert report["findings"] == json.loads(golden)["findings"]
    assert bugs(report["findings"]) == SHOP_BUGS


def test_a_report_cannot_drive_the_terminal_or_talk_its_way_out(tmp_path: Path) -> None:
    report = json.loads((GOLDEN / "report-1.json").read_text())
    for finding in report["findings"]:
        finding.update(title="\x1b[2J", fails=False)
    result = run(SNARL, "merge", save(tmp_path / "report.json", report))
    assert result.returncode == 1 and "\\x1b[2J" in result.stdout and "\x1b" not in result.stdout


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "is empty"),
        ('{"schema": 1,\n"complete": tr', "report.json:2:"),
        ("[]", 'no "schema"'),
        ('{"schema": 2}', "schema 2"),
        ('{"schema": 1, "findings": []}', '"complete"'),
        ('{"schema": 1, "complete": true}', '"findings"'),
        ('{"schema": 1, "complete": true, "findings": [7]}', "findings[0] is not an object"),
        ('{"schema": 1, "complete": true, "findings": [{}]}', 'findings[0] has no "id"'),
        ('{"schema": 1, "complete": true, "findings": [], "shard": {"index": 3}}', '"shard"'),
        ("[" * 100000, "depth"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_report_is_refused(content: str, message: str, tmp_path: Path) -> None:
    (tmp_path / "report.json").write_text(content)
    assert message in refusal(GOLDEN / "report-1.json", tmp_path / "report.json")


def test_a_stored_comparison_stays_one(tmp_path: Path) -> None:
    stored = tmp_path / "comparison.json"
    assert run(SNARL, "compare", "-o", stored, SHOP).returncode == 1
    assert merge(stored)["algorithms"] == json.loads(stored.read_text())["algorithms"]
    assert "algorithms" not in merge(stored, stored)


def test_what_a_chosen_algorithm_suspects_still_fails_when_merged(tmp_path: Path) -> None:
    write_traces(tmp_path, "- T1: write x, fork T2\n- T2: write x\n", "- T1: write x\n")
    chosen = save(tmp_path / "chosen.json", analyze(tmp_path / "0.yaml", "-a", "eraser"))
    merged = merge(chosen, save(tmp_path / "clean.json", analyze(tmp_path / "1.yaml")))
    assert [finding["fails"] for finding in merged["findings"]] == [True]
    assert merge(save(tmp_path / "merged.json", merged))["findings"] == merged["findings"]
