"""Source is quoted only from the file that was compiled, wherever snarl runs."""

import os
import shutil
from pathlib import Path

import pytest
from harness import BUILD, PROGRAMS, SNARL, Json, analyze, proven, record, run
from second_reader import Trace

RACE = "    stock = 1; /* the race */"
STRANGER = "stranger();\n" * 30

each_compiler = pytest.mark.parametrize("compiler", ["gcc", "clang"])


class Project:
    """Has src/shop.c, src/stock.h and a folder for the program, build/."""

    def __init__(self, root: Path, compiler: str = "gcc") -> None:
        self.root, self.compiler = root, compiler
        self.header, self.program = root / "src" / "stock.h", root / "build" / "shop"
        self.trace = root / "trace.snarl"
        self.header.parent.mkdir(parents=True)
        self.program.parent.mkdir()
        for name in ("shop.c", "stock.h"):
            shutil.copy(PROGRAMS / "symbols" / name, root / "src")

    def build(self, folder: str = ".", words: str = "src/shop.c") -> "Project":
        """Compile in `folder`. ROOT in the words stands for the project's root."""
        output = os.path.relpath(self.program, self.root / folder)
        result = run(
            *(BUILD / "bin" / "snarl-cc", "-g", "-O1", "-pthread", "-o", output),
            *(word.replace("ROOT", str(self.root)) for word in words.split()),
            cwd=self.root / folder,
            env={"SNARL_CC": self.compiler, "PWD": str(self.root / folder)},
        )
        assert result.returncode == 0, result.stderr
        return self

    def edit_header(self, old: str, new: str, seconds_after_build: int) -> None:
        self.header.write_text(self.header.read_text().replace(old, new))
        date = self.program.stat().st_mtime + seconds_after_build
        os.utime(self.header, (date, date))

    def finding(self, cwd: Path | None = None) -> Json:
        assert run(SNARL, "record", "-o", self.trace, self.program, cwd=cwd).returncode == 0
        assert not any(b"stranger" in string for string in Trace(self.trace.read_bytes()).strings)
        (finding,) = proven(analyze(self.trace))
        return finding

    def recorded_relative_file(self) -> str:
        return Trace(self.trace.read_bytes()).frames_by_function()["add_to_stock"][1]


def quoted(side: Json) -> list[str]:
    return [line["text"] for line in side["source"]]


@pytest.fixture(name="usual_id", scope="module")
def id_of_an_ordinary_build(tmp_path_factory: pytest.TempPathFactory) -> str:
    return str(Project(tmp_path_factory.mktemp("usual")).build().finding()["id"])


@each_compiler
@pytest.mark.parametrize(
    ("folder", "words"),
    [
        ("build", "../src/shop.c"),
        ("build", "ROOT/src/shop.c -gsplit-dwarf"),
        (".", "src/shop.c -ffile-prefix-map=ROOT=."),
        (".", "ROOT/src/shop.c -fdebug-prefix-map=ROOT=. -gdwarf-4"),
        (".", "src/shop.c -fdebug-prefix-map=ROOT=/proc/self/cwd"),
        ("build", "ROOT/src/shop.c -ffile-prefix-map=ROOT=."),
        ("build", "ROOT/src/shop.c -ffile-prefix-map=ROOT/="),
        ("build", "../src/shop.c -ffile-prefix-map=ROOT=. -gsplit-dwarf -gz"),
    ],
)
def test_every_build_has_the_same_id_and_source_from_another_project(
    tmp_path: Path, usual_id: str, compiler: str, folder: str, words: str
) -> None:
    other = Project(tmp_path / "other")
    other.header.write_text(STRANGER)
    own = Project(tmp_path / "own", compiler).build(folder, words)
    finding = own.finding(cwd=other.root)
    assert (finding["id"], own.recorded_relative_file()) == (usual_id, "src/stock.h")
    assert RACE in quoted(finding["sides"][0])


@each_compiler
def test_a_program_that_moved_into_another_project_quotes_nothing(
    tmp_path: Path, compiler: str
) -> None:
    other = Project(tmp_path / "other")
    other.header.write_text(STRANGER)
    own = Project(tmp_path / "own", compiler).build(".", "src/shop.c -ffile-prefix-map=ROOT=.")
    shutil.copy(own.program, other.program)
    here, there = other.finding(cwd=own.root), other.finding(cwd=other.root)
    assert (here["id"], quoted(here["sides"][0])) == (there["id"], [])


@each_compiler
@pytest.mark.parametrize("seconds_after_build", [-5, 5])
def test_lines_that_moved_are_not_quoted(
    tmp_path: Path, compiler: str, seconds_after_build: int
) -> None:
    project = Project(tmp_path, compiler).build()
    project.edit_header("/* For", STRANGER + "/* For", seconds_after_build)
    assert quoted(project.finding()["sides"][0]) == []


@pytest.mark.parametrize(
    ("compiler", "flag", "seconds_after_build"),
    [("gcc", "-g", 5), ("clang", "-gdwarf-4", 5), ("clang", "-g", -5), ("clang", "-gz", -5)],
)
def test_an_edit_that_moves_no_code_is_not_quoted_and_keeps_the_id(
    tmp_path: Path, usual_id: str, compiler: str, flag: str, seconds_after_build: int
) -> None:
    project = Project(tmp_path, compiler).build(".", f"src/shop.c {flag}")
    project.edit_header("int stock;", "int stranger;", seconds_after_build)
    finding = project.finding()
    assert (finding["id"], quoted(finding["sides"][0])) == (usual_id, [])


@each_compiler
def test_a_later_checkout_keeps_the_id_and_a_checksum_lets_it_be_quoted(
    tmp_path: Path, usual_id: str, compiler: str
) -> None:
    project = Project(tmp_path, compiler).build()
    project.edit_header("", "", seconds_after_build=5)
    finding = project.finding()
    assert (finding["id"], RACE in quoted(finding["sides"][0])) == (usual_id, compiler == "clang")


@pytest.mark.parametrize("flag", ["-g", "-ffile-prefix-map=ROOT=."])
def test_relative_files_start_at_the_repository(tmp_path: Path, flag: str) -> None:
    assert run("git", "init", "-q", tmp_path).returncode == 0
    project = Project(tmp_path / "a").build("src", f"shop.c {flag}")
    project.finding()
    assert project.recorded_relative_file() == "a/src/stock.h"


def test_relative_files_leave_out_where_the_project_lies(tmp_path: Path) -> None:
    project = Project(tmp_path / "a").build("..", "ROOT/src/shop.c")
    project.finding()
    assert project.recorded_relative_file() == "src/stock.h"


def test_programs_of_one_trace_keep_their_files_of_one_name_apart(tmp_path: Path) -> None:
    projects = [Project(tmp_path / name) for name in ("a", "b", "c")]
    for project in projects:
        text = project.header.read_text()
        project.header.write_text(text.replace("the race", project.root.name))
        project.build(".", "src/shop.c -ffile-prefix-map=ROOT=.")
    projects[2].header.unlink()
    trace = tmp_path / "all.snarl"
    script = "; ".join(str(project.program) for project in projects)
    assert run(SNARL, "record", "-o", trace, "sh", "-c", script).returncode == 0
    marks = [
        [line.split()[-2] for line in quoted(finding["sides"][0]) if "stock = 1" in line]
        for finding in proven(analyze(trace))
    ]
    assert sorted(marks) == [[], ["a"], ["b"]]


def test_clang_builds_cxx_quietly_and_its_source_is_quoted(tmp_path: Path) -> None:
    source, program = PROGRAMS / "names" / "classes.cpp", tmp_path / "classes"
    command = (BUILD / "bin" / "snarl-c++", "-g", "-O1", "-pthread", source, "-o", program)
    assert run(*command, env={"SNARL_CXX": "clang++"}).stderr == ""
    findings = analyze(record(program))["findings"]
    assert findings and all(side["source"] for each in findings for side in each["sides"])
