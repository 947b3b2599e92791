"""Functions, lines and sources in traces, for each way of keeping debug information."""

import shutil
from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, SNARL, Json, analyze, build, proven, record, run
from second_reader import Trace

INLINED = PROGRAMS / "symbols" / "inlined.cpp"
RACY = ROOT / "tests" / "cases" / "races" / "counter-without-lock.c"


def only_finding(trace: Path) -> Json:
    (finding,) = proven(analyze(trace))
    return finding


@pytest.mark.parametrize(
    ("compiler", "flag"),
    [("gcc", "-O2"), ("gcc", "-gdwarf-4"), ("gcc", "-gsplit-dwarf"), ("clang", "-O2")],
)
def test_inlined_cxx_frames(tmp_path: Path, compiler: str, flag: str) -> None:
    finding = only_finding(record(build(INLINED, tmp_path, flag, compiler=compiler)))
    assert finding["memory"]["name"] == "shop::apples"
    lines = INLINED.read_text().splitlines()
    for side in finding["sides"]:
        method, caller = side["stack"][:2]
        assert (method["function"], method["file"]) == ("shop::Stock<int>::add", str(INLINED))
        assert "the race" in lines[method["line"] - 1] and method["column"] > 0
        assert [line["text"] for line in side["source"]] == lines[method["line"] - 3 :][:5]
        assert caller["function"].startswith("main::") and caller["function"].endswith("operator()")
        assert (caller["file"], "auto deliver" in lines[caller["line"] - 1]) == (str(INLINED), True)
        for frame in side["stack"]:
            assert frame.get("system", False) == (frame["file"] != str(INLINED))


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_signatures(tmp_path: Path, compiler: str) -> None:
    trace = Trace(record(build(INLINED, tmp_path, "-O0", compiler=compiler)).read_bytes())
    signatures = {name: frame[0] for name, frame in trace.frames_by_function().items()}
    assert signatures["shop::Stock<int>::add"] == "shop::Stock<int>::add(int)"
    assert signatures["main"] == ""
    (of_lambda,) = (text for name, text in signatures.items() if name.startswith("main::"))
    assert of_lambda.endswith("::operator()() const")


def test_separate_debug_file_and_symbol_table(tmp_path: Path) -> None:
    program = build(RACY, tmp_path)
    whole = only_finding(record(program))["sites"]
    debug_file = tmp_path / "kept.debug"
    assert run("objcopy", "--only-keep-debug", program, debug_file).returncode == 0
    assert run("objcopy", "-g", f"--add-gnu-debuglink={debug_file}", program).returncode == 0
    assert {site["line"] for site in only_finding(record(program))["sites"]} == {whole[0]["line"]}

    shutil.copy(SNARL, debug_file)  # of another program, and so not to be used
    for finding in proven(analyze(record(program))):
        site = finding["sites"][0]
        assert (site["function"], site["line"]) == (whole[0]["function"], None)


def test_debuginfod_is_never_asked(tmp_path: Path) -> None:
    program = build(RACY, tmp_path, "-Wl,--build-id=0x5eed5eed")
    served = tmp_path / "server" / "buildid" / "5eed5eed" / "debuginfo"
    served.parent.mkdir(parents=True)
    shutil.copy(program, served)
    assert run("objcopy", "-g", f"--add-gnu-debuglink={served}", program).returncode == 0
    trace, cache = tmp_path / "trace.snarl", tmp_path / "cache"
    settings = {
        "DEBUGINFOD_URLS": (tmp_path / "server").as_uri(),
        "DEBUGINFOD_CACHE_PATH": str(cache),
    }
    assert run(SNARL, "record", "-o", trace, program, env=settings).returncode == 0
    assert {finding["sites"][0]["line"] for finding in proven(analyze(trace))} == {None}
    assert not cache.exists()


def test_source_as_saved_on_windows_and_left_out(tmp_path: Path) -> None:
    clean = only_finding(record(build(RACY, tmp_path)))
    source = tmp_path / RACY.name
    source.write_bytes(b"\xef\xbb\xbf" + RACY.read_bytes().replace(b"\n", b"\r\n"))
    program = build(source, tmp_path, "-I", RACY.parent)
    saved = only_finding(record(program))
    assert (saved["id"], saved["sides"][0]["source"]) == (clean["id"], clean["sides"][0]["source"])

    trace = tmp_path / "bare.snarl"
    assert run(SNARL, "record", "--no-source", "-o", trace, "--", program).returncode == 0
    bare = only_finding(trace)
    assert (bare["id"], bare["sides"][0]["source"]) == (clean["id"], [])
