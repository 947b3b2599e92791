"""Configuration, suppressions and baselines, as a team would use them."""

import json
import re
import shutil
from collections.abc import Callable
from pathlib import Path

import pytest
from ci_inputs import COUNTERS, GOLDEN, SHOP, SHOP_BUGS, bugs, write_many_races
from harness import SNARL, Json, analyze, build, record, run


def analyze_in(folder: Path, *options: object) -> tuple[int, Json]:
    result = run(SNARL, "analyze", "--format", "json", SHOP, *options, cwd=folder)
    assert result.returncode in (0, 1), result.stderr
    return result.returncode, json.loads(result.stdout)


def refusal(folder: Path, *options: object) -> str:
    result = run(SNARL, "analyze", SHOP, *options, cwd=folder)
    assert (result.returncode, result.stdout) == (2, "")
    return result.stderr


def failing(report: Json) -> set[str]:
    return bugs([finding for finding in report["findings"] if finding["fails"]])


@pytest.mark.parametrize(
    "rule, suppressed",
    [
        ("kind: data-race", {"visits", "price"}),
        ("kind: '*deadlock'", {"stock"}),
        ("function: 'stats::*'", {"visits"}),
        ("function: sel", set()),
        ("function: [sell, discount]", {"stock", "price"}),
        ("file: till.c", {"price", "stock"}),
        ("file: ill.c", set()),
        ("file: stats/", {"visits"}),
        ("file: /build/*/store.c", {"price", "stock", "door"}),
        ("variable: pr?ce", {"price"}),
        ("lock: orders", {"stock"}),
        ("id: 2E5EDE21", {"stock"}),
        ("{kind: data-race, file: store.c}", {"price"}),
        ("{function: sell, file: store.c}", set()),
    ],
)
def test_a_suppression_takes_what_it_names(rule: str, suppressed: set[str], tmp_path: Path) -> None:
    (tmp_path / ".snarl.yaml").write_text(f"suppressions:\n  - {rule}\n")
    _, report = analyze_in(tmp_path)
    assert bugs(report["findings"]) == SHOP_BUGS - suppressed
    assert report["suppressed"]["count"] == len(suppressed)
    assert len(report["suppressed"]["unused"]) == (0 if suppressed else 1)


@pytest.mark.parametrize(
    "line, suppressed",
    [
        ("race:count_visit", {"visits"}),
        ("race:^count_visit", set()),
        ("race:^stats::*_visit$", {"visits"}),
        ("race:stats::count_visit(int, char const*)", {"visits"}),
        ("race:stats::count(int)", set()),
        ("race:shop/till.c", {"price"}),
        ("race:^price$", {"price"}),
        ("race:restock", set()),
        ("race_top:discount", {"price"}),
        ("deadlock:restock", {"stock"}),
        ("deadlock:discount", set()),
        ("mutex:close_up", {"door"}),
        ("thread:*", set()),
    ],
)
def test_a_threadsanitizer_line_takes_what_it_names(
    line: str, suppressed: set[str], tmp_path: Path
) -> None:
    (tmp_path / "tsan.supp").write_text(line)
    _, report = analyze_in(tmp_path, "--suppressions", "tsan.supp")
    assert bugs(report["findings"]) == SHOP_BUGS - suppressed


def test_suppressions_see_the_callers_and_modules_of_a_recording(tmp_path: Path) -> None:
    trace = record(build(COUNTERS, tmp_path))
    rules = tmp_path / "rules"
    for line, left in [("race:^work$", 0), ("race_top:^work$", 1), ("race:libsnarl", 1)]:
        rules.write_text(line)
        assert len(analyze("--suppressions", rules, trace)["findings"]) == left, line
    for module, left in [("counters", 0), ("libother.so", 1)]:
        rules.write_text(f"suppressions: [{{module: {module}}}]")
        assert len(analyze("--config", rules, trace)["findings"]) == left, module


@pytest.mark.parametrize(
    "words, fails",
    [
        ("observed", {"visits", "door"}),
        ("predicted", SHOP_BUGS),
        ("potential-deadlock,observed", {"visits", "door", "stock"}),
        ("none", set()),
    ],
)
def test_fail_on(words: str, fails: set[str], tmp_path: Path) -> None:
    status, report = analyze_in(tmp_path, "--fail-on", words)
    assert (status, failing(report), bugs(report["findings"])) == (bool(fails), fails, SHOP_BUGS)


def test_the_nearest_configuration_counts_and_flags_win(tmp_path: Path) -> None:
    inner = tmp_path / "a" / "b"
    inner.mkdir(parents=True)
    (tmp_path / ".snarl.yaml").write_text("algorithms: misuse\nfail-on: none\n")
    status, report = analyze_in(inner)
    assert (status, bugs(report["findings"])) == (0, {"door"})
    assert failing(analyze_in(inner, "-a", "spd", "--fail-on", "predicted")[1]) == {"stock"}
    assert failing(analyze_in(inner, "--no-config")[1]) == SHOP_BUGS
    (inner.parent / ".snarl.yaml").write_text("# nothing yet\n")
    assert failing(analyze_in(inner)[1]) == SHOP_BUGS


def test_source_paths_start_from_the_configuration(tmp_path: Path) -> None:
    (tmp_path / "src").mkdir()
    (tmp_path / ".snarl.yaml").write_text("source-map: {/build/shop/: src, /build/sh: /wrong}")
    _, report = analyze_in(tmp_path / "src", "--source-map", "/build/shop/stats=/counting")
    files = {site["file"] for finding in report["findings"] for site in finding["sites"]}
    assert files == {f"{tmp_path}/src/till.c", f"{tmp_path}/src/store.c", "/counting/visits.c"}


def check_golden_files(folder: Path) -> None:
    status, report = analyze_in(folder, "--config", "config-1.yaml")
    assert (status, report["findings"]) == (0, [])
    assert report["analysis"]["algorithms"] == ["misuse", "spd", "syncp"]
    assert bugs(report["suppressed"]["findings"]) == {"visits", "door"}
    assert "estimate.)" in json.dumps(report["suppressed"]["findings"])
    assert len(report["suppressed"]["unused"]) == 3
    assert bugs(report["baseline"]["findings"]) == {"price", "stock"}
    assert report["baseline"]["findings"][0]["sites"][0]["file"] == "/home/shop/till.c"
    assert report["baseline"]["fixed"] == []


SAVED_AS: dict[str, Callable[[str], bytes]] = {
    "clean": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n \t\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "tabs": lambda text: re.sub(r"(?<=\w)  ?(?=\S)", " \t ", text).replace("\n", " \t\n").encode(),
    "indented": lambda text: ("  " + text.replace("\n", "\n  ")).encode(),
    "around colons": lambda text: text.replace("mutex:", "Mutex : ").replace(": ", " :  ").encode(),
    "other case": lambda text: text.replace("fail-on", "Fail_On").replace("e29f", "E29F").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_of_version_1_work_however_they_are_saved(form: str, tmp_path: Path) -> None:
    for name in ("config-1.yaml", "baseline-1.txt", "tsan.supp"):
        (tmp_path / name).write_bytes(SAVED_AS[form]((GOLDEN / name).read_text()))
    check_golden_files(tmp_path)


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_baseline_of_version_2_works_however_it_is_saved(form: str, tmp_path: Path) -> None:
    (tmp_path / "known").write_bytes(SAVED_AS[form]((GOLDEN / "baseline-2.txt").read_text()))
    _, report = analyze_in(tmp_path, "--baseline", "known")
    assert (bugs(report["baseline"]["findings"]), report["baseline"]["fixed"]) == (SHOP_BUGS, [])


@pytest.mark.parametrize(
    "option, content, message",
    [
        ("--config", "\n\nsupressions: []", ":3: unknown key 'supressions'; did you mean 'suppres"),
        ("--config", "suppressions:\n- fuction: f", ":2: unknown key 'fuction'; did you mean 'fun"),
        ("--config", "suppressions:\n- reason: none", ":2: a suppression needs"),
        ("--config", "suppressions:\n- {kind: data-race, file: []}", ":2: file is empty"),
        ("--config", "suppressions:\n- kind: dataraces", "did you mean 'data-race'"),
        ("--config", "suppressions:\n- function: *_stats", ":2: aliases are not read; a pattern"),
        ("--config", "suppressions:\n\t- id: 1", ":2: YAML is indented with spaces"),
        ("--config", "stall: 1\nstall: 2", ":2: 'stall' is given twice"),
        ("--config", "\nalgorithms: [spd, sinkp]", ":2: no algorithm 'sinkp'"),
        ("--config", "fail-on: predictd", ":1: cannot fail on 'predictd'; did you mean"),
        ("--config", "show-arguments: 2", ":1: show-arguments takes true or false"),
        ("--config", "baseline: gone", "gone: cannot read"),
        ("--config", "version: 2", ":1: the file is of version '2'"),
        ("--config", "stall: " + "[" * 10000, "nested more than"),
        ("--suppressions", "# one\nrace:f\nrase:g", ":3: unknown type 'rase'; did you mean 'race'"),
        ("--suppressions", "just_a_name", ":1: expected TYPE:PATTERN"),
        ("--suppressions", "race:", ":1: 'race:' has no pattern"),
        ("--suppressions", "race:a\0b", "not a text file"),
        ("--baseline", "", "is empty"),
        ("--baseline", "{}", ":1: not a baseline"),
        ("--baseline", "snarl-baseline 3", ":1: a baseline of version '3'"),
        ("--baseline", "snarl-baseline 2\ne29fe582", ":2: expected the kind and the places"),
        ("--baseline", "snarl-baseline 1\n<<<<<<< HEAD", ":2: a merge conflict"),
        ("--baseline", "snarl-baseline 1\ne29fe5 data-race", ":2: expected an id"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused(option: str, content: str, message: str, tmp_path: Path) -> None:
    (tmp_path / "file").write_text(content)
    complaint = refusal(tmp_path, option, "file")
    assert complaint.startswith("snarl: file") and message in complaint


def test_a_baseline_is_written_as_version_2(tmp_path: Path) -> None:
    (tmp_path / ".snarl.yaml").write_text("baseline: known")
    status, report = analyze_in(tmp_path, "--write-baseline", "known")
    assert (status, bugs(report["findings"])) == (0, SHOP_BUGS)
    assert (tmp_path / "known").read_text() == (GOLDEN / "baseline-2.txt").read_text()
    analyze_in(tmp_path, "--baseline", "known", "--write-baseline", "known")
    assert (tmp_path / "known").read_text() == (GOLDEN / "baseline-2.txt").read_text()


def test_a_good_baseline_is_not_lost(tmp_path: Path) -> None:
    known = Path(shutil.copy(GOLDEN / "baseline-1.txt", tmp_path / "known"))
    assert "would replace" in refusal(tmp_path, "--baseline", known, "-o", known)
    assert "only some" in refusal(tmp_path, "--shard", "1/2", "--write-baseline", known)
    lossy = tmp_path / "lossy.yaml"
    lossy.write_text('- T1: write x, lost 5 "no room"\n')
    result = run(SNARL, "analyze", lossy, "--baseline", known, "--write-baseline", known)
    assert result.returncode == 2 and "not written" in result.stderr
    assert "fixed" not in result.stdout
    assert known.read_text() == (GOLDEN / "baseline-1.txt").read_text()


def test_a_baseline_survives_a_move_and_new_lines_but_not_a_new_bug(tmp_path: Path) -> None:
    def run_copy(folder: str, lines_above: int, flags: list[str], *options: object) -> Json:
        source = tmp_path / folder / COUNTERS.name
        assert run("git", "init", source.parent).returncode == 0
        source.write_text("/* new */\n" * lines_above + COUNTERS.read_text())
        return analyze(record(build(source, source.parent, *flags)), *options)

    one, both = tmp_path / "one", tmp_path / "both"
    run_copy("first", 0, [], "--write-baseline", one)
    moved = run_copy("moved", 7, [], "--baseline", one)
    assert (moved["findings"], moved["baseline"]["known"]) == ([], 1)
    assert failing(run_copy("worse", 3, ["-DSECOND_BUG"], "--baseline", one)) == {"misses"}

    run_copy("accepted", 0, ["-DSECOND_BUG"], "--write-baseline", both)
    (fixed,) = run_copy("better", 0, [], "--baseline", both)["baseline"]["fixed"]
    assert (fixed["kind"], fixed["title"]) == ("data-race", "counters.c:work on `misses`")


def test_a_trace_needs_neither_binary_nor_sources(tmp_path: Path) -> None:
    checkout = tmp_path / "checkout"
    checkout.mkdir()
    trace = record(build(Path(shutil.copy(COUNTERS, checkout)), checkout))
    (before,) = analyze(trace)["findings"]
    copy = shutil.copy(trace, tmp_path)
    shutil.rmtree(checkout)
    (after,) = analyze(copy)["findings"]
    assert {**after, "traces": []} == {**before, "traces": []}
    site = after["sites"][0]
    assert (Path(site["file"]).name, site["function"]) == ("counters.c", "count_hit")
    assert "hits++" in COUNTERS.read_text().splitlines()[site["line"] - 1]


def test_many_suppressions_are_not_each_tried_on_each_finding(tmp_path: Path) -> None:
    trace = write_many_races(tmp_path / "many.yaml", 1000)
    rules = [f"- file: dir{number}/*.c\n" for number in range(30000)]
    first, second = "- function: get\n", "- variable: v*\n"
    (tmp_path / ".snarl.yaml").write_text("".join(["suppressions:\n", first, *rules, second]))
    result = run(SNARL, "analyze", "--format", "json", trace, cwd=tmp_path, timeout=20)
    suppressed = json.loads(result.stdout)["suppressed"]
    assert (suppressed["count"], len(suppressed["unused"])) == (1000, len(rules))
    assert all("function get" in finding["suppressed_by"] for finding in suppressed["findings"])


@pytest.mark.parametrize(
    "text, message",
    [
        ("stall: 1s\nalgorithms: &mine [shb]\n", ":2: anchors"),
        ("stall: 1s\n---\nstall: 2s\n", ":2: a second document"),
        ("stall: 1s\n\nbaseline: \x01\n", ":3: control characters"),
        ("# ours\n%TAG !a! b\n---\nstall: 1s\n", ":2: %TAG"),
    ],
)
def test_what_slows_libyaml_is_refused(text: str, message: str, tmp_path: Path) -> None:
    (tmp_path / ".snarl.yaml").write_text(text)
    assert message in refusal(tmp_path)
