"""The cases, recorded on aarch64 and analyzed here, give the verdicts that they give on x86-64.
One start of the machine serves all that were chosen."""

import json
import shutil
from pathlib import Path

import pytest
from emulator import CROSS_BUILD, cross_compile, run_emulated
from harness import PROGRAMS, ROOT, analyze, build, proven, record
from test_cases import CASES, Case, all_cases, check_recording, header

RECORDER = CROSS_BUILD / "libexec" / "snarl" / "snarl-record"
SECONDS_EACH = 120
# These need detours, the data flow of reads, and the link register of a sleeping thread.
NOT_PORTED = {"allocators", "busy", "latch-never-opens.cpp"}


def can_run(case: Case) -> bool:
    """The machine has no libraries but gcc's, and there is no cross clang."""
    return (
        case == Case(case.source)
        and not header(case.source, "needs")
        and NOT_PORTED.isdisjoint((case.source.parent.name, case.source.name))
    )


def name_of(case: Case) -> str:
    return str(case.source.relative_to(CASES)).replace("/", "-").replace(".", "-")


def runs_of(case: Case) -> list[tuple[str, str, list[str]]]:
    """The name, environment and verdict of each."""
    name = name_of(case)
    both = [
        (name, "", header(case.source, "expect")),
        (f"{name}-twin", "TWIN=1", header(case.source, "twin")),
    ]
    return [each for each in both if each[2]]


@pytest.fixture(scope="module")
def recordings(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Path:
    root = tmp_path_factory.mktemp("root")
    script = []
    for item in request.session.items:
        if isinstance(item, pytest.Function) and item.originalname == "test_case":
            case = item.callspec.params["case"]
            assert isinstance(case, Case)
            cross_compile(case.source, root / name_of(case), *header(case.source, "flags"))
            script += [
                f"{setting} timeout {SECONDS_EACH} {RECORDER} -o {name}.snarl -- /{name_of(case)}"
                f" >{name}.log 2>&1; echo $? >{name}.status"
                for name, setting, _ in runs_of(case)
            ]
    return run_emulated(root, "\n".join(script), SECONDS_EACH * (len(script) + 1))


@pytest.mark.parametrize("case", [case for case in all_cases() if can_run(case)], ids=name_of)
def test_case(case: Case, recordings: Path) -> None:
    for name, _, verdict in runs_of(case):
        trace = recordings / f"{name}.snarl"
        status = int(trace.with_suffix(".status").read_text())
        check_recording(case.source, trace, verdict, status, trace.with_suffix(".log").read_text())


def test_commands(tmp_path: Path) -> None:
    root, bank = tmp_path / "root", ROOT / "samples" / "bank.c"
    # An id depends on the text of its lines, which the recorder must find.
    shutil.copytree(bank.parent, root / bank.parent.relative_to("/"))
    native = record(build(bank, tmp_path))
    shutil.copy(native, root / "native.snarl")
    cross_compile(bank, root / "bank")
    cross_compile(PROGRAMS / "explore" / "disks.c", root / "disks")
    script = """
        snarl analyze --format json /native.snarl >native.json
        snarl run --trace bank.snarl -- /bank >run.log 2>&1; echo $? >run.status
        snarl explore --runs 300 -- /disks >explore.log 2>&1; echo $? >explore.status
        snarl reproduce disks-*.schedule >reproduce.log 2>&1; echo $? >reproduce.status
    """
    results = run_emulated(root, script, 4 * SECONDS_EACH)
    for command in ("run", "explore", "reproduce"):
        log = (results / f"{command}.log").read_text()
        assert (results / f"{command}.status").read_text() == "1\n", log
    assert "SIGSEGV" in (results / "explore.log").read_text()
    emulated = analyze(results / "bank.snarl")
    assert "ran on aarch64" in json.dumps(emulated["limits"])
    reports = analyze(native), json.loads((results / "native.json").read_text()), emulated
    (expected,), *others = [[finding["id"] for finding in proven(each)] for each in reports]
    assert others == [[expected], [expected]]
