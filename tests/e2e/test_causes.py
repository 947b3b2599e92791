"""Findings of one cause are grouped behind the one that explains the rest."""

from pathlib import Path

from harness import SNARL, Json, analyze, build, record, run


def scenario(folder: Path, *lines: str) -> Path:
    path = folder / "scenario.yaml"
    path.write_text("".join(f"- {line}\n" for line in lines))
    return path


def group_sizes(report: Json) -> list[int]:
    leaders = [finding.get("same_cause_as", finding["id"]) for finding in report["findings"]]
    return sorted(leaders.count(leader) for leader in set(leaders))


def nest(thread: str, line: int, outer: str, inner: str) -> str:
    return f"{thread}: lock {outer}, lock {inner}, unlock, unlock at a.c:{line}"


def test_an_inversion_that_many_lines_run_into_is_one_story(tmp_path: Path) -> None:
    usual = [nest("T1", line, "a", "b") for line in range(1, 21)]
    other = [nest("T3", 60, "x", "y"), nest("T4", 61, "y", "x")]
    trace = scenario(tmp_path, *usual, nest("T2", 50, "b", "a"), *other)
    report = analyze(trace)
    assert group_sizes(report) == [1, 20]
    (leader,) = [finding for finding in report["findings"] if "cause" in finding]
    assert "the request at a.c:50" in leader["cause"]

    text = run(SNARL, "analyze", trace).stdout
    assert (text.count("- id: "), text.count("same cause: ")) == (2, 10)
    assert "21 potential deadlocks, probably from 2 causes" in text
    assert run(SNARL, "analyze", "--expand", trace).stdout.count("- id: ") == 21


def test_the_leader_shows_the_missing_lock(tmp_path: Path) -> None:
    trace = scenario(
        tmp_path,
        "T1: write x at a.c:1",
        "T2: write x at a.c:2",
        "T3: lock m, write x at a.c:3, unlock",
        "T1: write y at a.c:8",
        "T2: write y at a.c:9",
    )
    report = analyze(trace)
    assert group_sizes(report) == [1, 3]
    (leader,) = [finding for finding in report["findings"] if "cause" in finding]
    assert 3 in [site["line"] for site in leader["sites"]]


def test_races_below_one_unlocked_call_name_that_call(tmp_path: Path) -> None:
    steps = "".join(f"    counts[{index}]++;\n" for index in range(15))
    source = tmp_path / "caller.c"
    source.write_text(
        "#include <pthread.h>\n"
        "static volatile long counts[16];\n"
        "static void query(void);\n"
        "static void *serve(void *unused) { query(); return unused; }\n"
        f"__attribute__((noinline)) static void query(void) {{\n{steps}}}\n"
        "int main(void) {\n"
        "    pthread_t one, other;\n"
        "    pthread_create(&one, 0, serve, 0), pthread_create(&other, 0, serve, 0);\n"
        "    pthread_join(one, 0), pthread_join(other, 0);\n"
        "}\n"
    )
    report = analyze(record(build(source, tmp_path)))
    assert group_sizes(report) == [15]
    assert any(
        "below the call at caller.c:4" in each.get("cause", "") for each in report["findings"]
    )
