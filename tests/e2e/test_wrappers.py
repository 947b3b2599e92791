"""snarl-cc, snarl-c++ and snarl.h under the ways in which projects are built."""

import shutil
from pathlib import Path

import pytest
from harness import BUILD, PROGRAMS, ROOT, SNARL, analyze, proven, record, run

CC = BUILD / "bin" / "snarl-cc"
CXX = BUILD / "bin" / "snarl-c++"


@pytest.fixture
def project(tmp_path: Path) -> Path:
    return Path(shutil.copytree(PROGRAMS / "project", tmp_path / "project"))


def shell(script: str, folder: Path, compiler: str = "gcc") -> str:
    """Run commands that must succeed, with the wrappers as CC and CXX."""
    cxx_compiler = {"gcc": "g++", "clang": "clang++"}[compiler]
    env = {"CC": str(CC), "CXX": str(CXX), "SNARL_CC": compiler, "SNARL_CXX": cxx_compiler}
    result = run("sh", "-ec", script, cwd=folder, env={**env, "MAKEFLAGS": ""}, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def assert_finds_the_race(program: Path) -> None:
    assert run(program).returncode == 0
    (finding,) = proven(analyze(record(program)))
    assert {site["function"] for site in finding["sites"]} == {"counter_add"}
    assert all(site["file"].endswith("project/counter.c") for site in finding["sites"])


@pytest.mark.parametrize(
    ("script", "program", "compiler"),
    [
        ("make -f plain.mk", "main", "gcc"),
        ("cmake -B out -DCMAKE_BUILD_TYPE=Release; cmake --build out", "out/main", "gcc"),
        ("meson setup out; ninja -C out", "out/main", "clang"),
        ("autoreconf -i; ./configure; make", "main", "gcc"),
    ],
    ids=["make", "cmake", "meson", "autoconf"],
)
def test_build_system(project: Path, script: str, program: str, compiler: str) -> None:
    shell(script, project, compiler)
    assert_finds_the_race(project / program)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(
    "script",
    [
        "$CC -Werror -c counter.c; $CC -r counter.o -o part.o; $CXX main.cpp part.o -o main",
        "$CC -shared -fPIC -Wl,-z,defs counter.c -o c.so; $SNARL_CXX main.cpp $PWD/c.so -o main",
        "echo '\"-fsanitize=thread,undefined\" counter.c' >options; $CC -c @options\n"
        "$CXX -fsanitize=thread,undefined main.cpp counter.o -o main",
        "$CC -O2 -flto -c counter.c; $CXX -O2 -flto -static-libstdc++ main.cpp counter.o -o main",
        'ln -s "$CXX" cxx; SNARL_CXX="env $SNARL_CXX" ./cxx main.cpp -x c counter.c -o main',
    ],
    ids=["partial-link", "only-the-library", "response-file", "lto", "symlink"],
)
def test_way_of_building(project: Path, script: str, compiler: str) -> None:
    shell(script, project, compiler)
    assert_finds_the_race(project / "main")


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_commands_that_link_nothing(project: Path, compiler: str) -> None:
    assert shell("$CC -v", project, compiler) == shell("$SNARL_CC -v", project, compiler)
    assert shell("$CC -Werror counter.h; $CC -Werror -S counter.c", project, compiler) == ""
    assert "__tsan_write4" in (project / "counter.s").read_text()
    shell("$CC -fno-sanitize=thread -S counter.c", project, compiler)
    assert "__tsan" not in (project / "counter.s").read_text()


@pytest.mark.parametrize(
    ("option", "compiler", "status", "cause"),
    [
        ("-static", "gcc", 1, "link it dynamically"),
        ("-fsanitize=undefined,address", "gcc", 1, "-fsanitize=address cannot"),
        ("-c", "no-such-compiler", 127, "no-such-compiler"),
        ("-c", str(CC), 1, "leads back"),
    ],
)
def test_refusal(project: Path, option: str, compiler: str, status: int, cause: str) -> None:
    result = run(CC, option, "counter.c", cwd=project, env={"SNARL_CC": compiler})
    assert result.returncode == status
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("command", "recorded"),
    [
        ("gcc -std=c89", "1"),
        ("clang++ -x c++ -std=c++98 -Wold-style-cast", "1"),
        ("gcc -DSNARL_DISABLE", "0"),
    ],
)
def test_header_needs_no_library(project: Path, command: str, recorded: str) -> None:
    include = ROOT / "recorder" / "include"
    shell(f"{command} -Wall -Wextra -pedantic -Werror -I{include} annotated.c -o main", project)
    assert run("./main", cwd=project).stdout == "0\n"
    assert run(SNARL, "record", "--", "./main", cwd=project).stdout == recorded + "\n"
