"""ThreadSanitizer's suppressions mean what they mean there, wherever they come from."""

import json
from pathlib import Path

import pytest
from ci_inputs import COUNTERS
from harness import PROGRAMS, SNARL, Json, analyze, build, record, run

# By scene of one_bug_each.cpp: the rules that hide its bug, and those that do not.
RULES = {
    "overload": (
        "race:Cache::put race:Cache::put(int) race:^Cache::put(int)$ race:put*int race:put_whole "
        "race:^store$ race:one_bug_each.cpp race:/one_bug_each$ race_top:Cache race:^run_second$",
        "race:Cache::put(double) race:^Cache::put$ race:start_pair race:^main$ race_top:put_whole "
        "race_top:^store$ race:^one_bug_each$ mutex:Cache deadlock:* race:CACHE "
        "race:put_whole(int)",
    ),
    "template": ("race:^void*Cache::fill<int>(int)$", "race:^Cache::fill"),
    "memset": ("race:memset race_top:memset race:r_clear$", "race_top:clear_clear race:clear$"),
    "heap": ("race:write_block", "race:make_block race:malloc race:^block$"),
    "library-store": ("race:libplug.so race_top:plug.c", "called_from_lib:libplug.so"),
    "library-call": ("called_from_lib:libplug.so", "called_from_lib:libother.so"),
    "cycle": (
        "deadlock:add_gate deadlock:gate_then_door deadlock:pthread_mutex_lock",
        "deadlock:take_door deadlock:^door$ deadlock:start_pair mutex:* race:*",
    ),
    "foreign-unlock": ("mutex:leave_door mutex:^door$", "mutex:take_door deadlock:*"),
    "destroy": ("mutex:destroy_door mutex:take_door mutex:^door$", "mutex:^gate$ race:*"),
    "leak": ("thread:forget_thread thread:^main$", "thread:end_at_once mutex:*"),
}


def build_scenes(folder: Path, compiler: str, *flags: str) -> Path:
    """With snarl's wrapper, unless there are flags."""
    folder.mkdir()

    def build_one(name: str, *more: object) -> Path:
        source = PROGRAMS / "ci" / name
        options = ("-fno-optimize-sibling-calls", *flags, *more)
        return build(source, folder, *options, compiler=compiler, instrument=not flags)

    library = build_one("plug.c", "-shared", "-fPIC").rename(folder / "libplug.so")
    return build_one("one_bug_each.cpp", library)


@pytest.fixture(scope="module", params=["gcc", "clang"])
def programs(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> tuple[Path, Path]:
    folder = tmp_path_factory.mktemp("scenes")
    return (
        build_scenes(folder / "ours", request.param),
        build_scenes(folder / "theirs", request.param, "-fsanitize=thread"),
    )


@pytest.mark.parametrize("scene", RULES)
def test_a_rule_hides_what_it_hides_from_threadsanitizer(
    programs: tuple[Path, Path], scene: str, tmp_path: Path
) -> None:
    ours, theirs = programs
    trace = record(ours, scene)
    rules = tmp_path / "rules"
    options = {"TSAN_OPTIONS": f"suppressions={rules} atexit_sleep_ms=0", "DEBUGINFOD_URLS": ""}
    hiding, others = RULES[scene]
    # That none of the others hides the bug takes only one run to show.
    for text, hides in [*((rule, True) for rule in hiding.split()), (others, False)]:
        rules.write_text(text.replace(" ", "\n") + "\n")
        real = run(theirs, scene, env=options)
        assert real.returncode == (0 if hides else 66), (text, real.stderr)
        report = analyze("--suppressions", rules, trace)
        suppressed_by = [finding["suppressed_by"] for finding in report["suppressed"]["findings"]]
        assert (not report["findings"], bool(suppressed_by)) == (hides, hides), (
            text,
            suppressed_by,
        )


def record_with(rules: str, program: Path, name: str) -> Path:
    file, trace = program.with_name(f"{name}.supp"), program.with_name(f"{name}.snarl")
    file.write_text(rules)
    options = {"TSAN_OPTIONS": f"suppressions={file}"}
    assert run(SNARL, "record", "-o", trace, "--", program, env=options).returncode == 0
    file.unlink()
    return trace


def merged(*traces: Path) -> Json:
    for trace in traces:
        run(SNARL, "analyze", trace, "-o", trace.with_suffix(".json"))
    reports = [trace.with_suffix(".json") for trace in traces]
    report: Json = json.loads(run(SNARL, "merge", "--format", "json", *reports).stdout)
    return report


def test_recorded_rules_cover_their_own_trace_alone(tmp_path: Path) -> None:
    program = build(COUNTERS, tmp_path)
    quiet = record_with("# ours\r\n\r\n  race:count_hit \r\nrace:idle\r\n", program, "quiet")
    also_quiet = record_with("race:^hits$", program, "also")
    loud = record_with("race:idle", program, "loud")
    for report in (analyze(quiet), merged(quiet), merged(quiet, also_quiet)):
        (finding,) = report["suppressed"]["findings"]
        assert finding["suppressed_by"] == f"{tmp_path}/quiet.supp:3: race:count_hit"
        assert (report["findings"], report["suppressed"]["unused"]) == ([], [])
        assert [rule["line"] for rule in report["traces"][0]["suppressions"]] == [3, 4]
    for report in (analyze(quiet, loud), merged(quiet, loud), merged(loud, quiet)):
        assert [finding["fails"] for finding in report["findings"]] == [True]


def test_a_program_may_carry_its_rules(tmp_path: Path) -> None:
    rules = tmp_path / "rules.c"
    rules.write_text('const char *__tsan_default_suppressions(void) { return "race:^hits$"; }')
    report = analyze(record(build(COUNTERS, tmp_path, rules, "-DSECOND_BUG")))
    assert [finding["memory"]["name"] for finding in report["findings"]] == ["misses"]


def test_a_faulty_recorded_rule_is_no_pass(tmp_path: Path) -> None:
    trace = record_with("race:hits\nrase:misses\n", build(COUNTERS, tmp_path), "typo")
    result = run(SNARL, "analyze", trace)
    assert result.returncode == 2 and "typo.supp:2: unknown type 'rase'" in result.stdout
