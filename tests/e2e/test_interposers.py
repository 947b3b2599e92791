"""Library calls as accesses, children with an empty environment, and plugins."""

import shutil
from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, SNARL, analyze, build, proven, record, run

HERE = PROGRAMS / "interposers"
RACY = ROOT / "tests" / "cases" / "races" / "counter-without-lock.c"


def kinds(trace: Path) -> list[str]:
    return [finding["kind"] for finding in proven(analyze(trace))]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_calls_touch_exactly_their_bytes(tmp_path: Path, compiler: str) -> None:
    flags = ("-fno-builtin", "-D_GNU_SOURCE")
    program = build(HERE / "touch_buffer.c", tmp_path, *flags, compiler=compiler)
    calls = set(run(program).stdout.split())
    assert len(calls) == 53
    findings = proven(analyze(record(program)))
    assert calls <= {site["function"] for finding in findings for site in finding["sites"]}
    assert kinds(record(program, "beyond")) == []


@pytest.fixture(scope="module")
def family(tmp_path_factory: pytest.TempPathFactory) -> tuple[Path, Path]:
    folder = tmp_path_factory.mktemp("family")
    return build(HERE / "start_child.c", folder, instrument=False), build(RACY, folder)


@pytest.mark.parametrize(
    "how", ["execve", "execvp", "execle", "fexecve", "posix_spawn", "system", "popen"]
)
def test_child_with_an_empty_environment_is_recorded(family: tuple[Path, Path], how: str) -> None:
    parent, child = family
    assert kinds(record(parent, how, child)) == ["data-race"]


def test_bug_of_many_children_is_one_finding(family: tuple[Path, Path], tmp_path: Path) -> None:
    suite = tmp_path / "suite"
    suite.write_text(f"#!/bin/sh\nfor i in 1 2 3 4 5; do env -i {family[1]} & done\nwait\n")
    suite.chmod(0o755)
    assert kinds(record(suite)) == ["data-race"]


@pytest.fixture(scope="module")
def plugin(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(HERE / "plugin.c", tmp_path_factory.mktemp("plugin"), "-shared", "-fPIC")


@pytest.mark.parametrize("instrument", [True, False])
def test_plugin_constructor_comes_first(plugin: Path, tmp_path: Path, instrument: bool) -> None:
    host = build(HERE / "plugin_host.c", tmp_path, instrument=instrument)
    assert run(host, plugin, "plugin_read", 1).returncode == 0
    assert kinds(record(host, plugin, "plugin_read", 3)) == []
    (finding,) = proven(analyze(record(host, plugin, "plugin_count", 3)))
    assert {site["function"] for site in finding["sites"]} == {"plugin_count"}


@pytest.mark.parametrize("tags", ["--enable-new-dtags", "--disable-new-dtags"])
def test_dlopen_keeps_the_callers_search_path(plugin: Path, tmp_path: Path, tags: str) -> None:
    (tmp_path / "plugins").mkdir()
    shutil.copy(plugin, tmp_path / "plugins" / "found.so")
    host = build(HERE / "plugin_host.c", tmp_path, f"-Wl,{tags},-rpath,$ORIGIN/plugins")
    record(host, "found.so", "plugin_read", 1)
    record(host, "$ORIGIN/plugins/found.so", "plugin_read", 1)
    record(host, "missing.so", "plugin_read", 1, status=3)


@pytest.mark.parametrize("instrument", [True, False])
def test_openmp_that_only_a_plugin_links(tmp_path: Path, instrument: bool) -> None:
    flags = ("-shared", "-fPIC", "-fopenmp")
    library = build(HERE / "openmp_plugin.c", tmp_path, *flags, instrument=instrument)
    host = build(HERE / "plugin_host.c", tmp_path, instrument=False)
    assert kinds(record(host, library, "plugin_read", 1)) == []


@pytest.mark.parametrize("features", ["-D_GNU_SOURCE", "-U_GNU_SOURCE"])
def test_numbers_are_read_as_without_snarl(features: str, tmp_path: Path) -> None:
    program = build(HERE / "binary_number.c", tmp_path, features, instrument=False)
    recorded = run(SNARL, "record", "-o", tmp_path / "numbers.snarl", "--", program)
    assert (recorded.returncode, recorded.stdout) == (0, run(program).stdout)


@pytest.mark.parametrize("instrument", [True, False])
@pytest.mark.parametrize("then", ["fail-again", "ask"])
def test_an_early_constructor_may_probe(then: str, instrument: bool, tmp_path: Path) -> None:
    flags = ("-shared", "-fPIC", "-D_GNU_SOURCE")
    library = build(HERE / "early_probe.c", tmp_path, *flags, instrument=False)
    linked = ("-Wl,--no-as-needed", library)
    program = build(HERE / "binary_number.c", tmp_path, *linked, instrument=instrument)
    assert run(program, then).returncode == 0
    record(program, then)


@pytest.mark.parametrize("instrument", [True, False])
@pytest.mark.parametrize("name", ["register_frame.c", "loader_message.cpp", "fork_beside_loader.c"])
def test_the_loader_and_the_unwinder_still_work(
    name: str, instrument: bool, tmp_path: Path
) -> None:
    program = build(HERE / name, tmp_path, instrument=instrument)
    assert run(program).returncode == 0
    assert kinds(record(program)) == []


@pytest.mark.parametrize("instrument", [True, False])
def test_a_constructor_may_wait_for_a_cxx_thread(instrument: bool, tmp_path: Path) -> None:
    flags = ("-shared", "-fPIC")
    library = build(HERE / "threaded_plugin.cpp", tmp_path, *flags, instrument=instrument)
    host = build(HERE / "plugin_host.c", tmp_path, instrument=False)
    assert kinds(record(host, library, "plugin_read", 1)) == []


def test_constructors_and_destructors_take_turns(tmp_path: Path) -> None:
    one = build(HERE / "registered_plugin.c", tmp_path, "-shared", "-fPIC")
    other = shutil.copy(one, tmp_path / "other.so")
    host = build(HERE / "registry_host.c", tmp_path, "-rdynamic")
    for second in (one, other):
        assert kinds(record(host, one, second)) == []


def test_a_crowd_behind_a_slow_constructor_stays_in_order(tmp_path: Path) -> None:
    plugins = [
        build(HERE / "plugin.c", tmp_path, "-shared", "-fPIC", f"-DMICROSECONDS={time}").rename(
            tmp_path / f"{time}.so"
        )
        for time in (1200000, 200)
    ]
    assert kinds(record(build(HERE / "plugin_crowd.c", tmp_path), *plugins)) == []


def test_libcxx_orders_what_it_should_and_no_more(tmp_path: Path) -> None:
    flags = ("-std=c++20", "-stdlib=libc++")
    program = build(HERE / "libcxx_orders.cpp", tmp_path, *flags, compiler="clang")
    assert run(program).returncode == 0
    assert kinds(record(program)) == []
    titles = sorted(finding["title"] for finding in proven(analyze(record(program, "late"))))
    assert titles == [f"data race on `by_{way}`" for way in ("barrier", "once", "weak_pointer")]
