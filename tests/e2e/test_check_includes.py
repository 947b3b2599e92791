"""scripts/check-includes, on small made-up trees. `make lint` runs it on the real one."""

import sys
from pathlib import Path

import pytest
from harness import ROOT, run


def faults(root: Path, files: dict[str, str]) -> list[str]:
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    result = run(sys.executable, ROOT / "scripts" / "check-includes", root)
    assert (result.returncode, result.stderr) == (1 if result.stdout else 0, "")
    return result.stdout.splitlines()


@pytest.mark.parametrize(
    "user, used, is_allowed",
    [
        ("analyzer/engine", "analyzer/replay", True),
        ("analyzer/replay", "analyzer/engine", False),
        ("analyzer/cli", "traceformat/native", True),
        ("traceformat", "analyzer/model", False),
        ("support", "traceformat", False),
        ("analyzer/cli", "recorder/protocol", False),
        ("recorder/collector", "analyzer/model", False),
        ("analyzer/check", "analyzer/witness", False),
        ("analyzer/witness", "analyzer/check", False),
        ("analyzer/detect", "analyzer/detect/race", True),
        ("analyzer/detect/race", "analyzer/detect", False),
        ("analyzer/cli", "tests/unit", False),
    ],
)
def test_includes_point_up(tmp_path: Path, user: str, used: str, is_allowed: bool) -> None:
    found = faults(tmp_path, {f"{user}/a.c": f'\n#include "{used}/b.h"\n', f"{used}/b.h": ""})
    assert found == ([] if is_allowed else [f"{user}/a.c:2: {user} must not include {used}/b.h"])


@pytest.mark.parametrize("line", ['#include "../cli/b.h"', " # include <analyzer/cli/b.h>"])
def test_another_spelling_is_no_way_round(tmp_path: Path, line: str) -> None:
    assert faults(tmp_path, {"analyzer/model/a.c": line, "analyzer/cli/b.h": ""}) == [
        "analyzer/model/a.c:1: analyzer/model must not include analyzer/cli/b.h"
    ]


def test_a_source_and_its_header_are_one_module(tmp_path: Path) -> None:
    files = {"support/a.c": '#include "a.h"\n#include "b.h"', "support/a.h": "", "support/b.h": ""}
    assert faults(tmp_path, files) == []
    [fault] = faults(tmp_path, {"support/b.c": '#include "support/a.h"'})
    assert "a cycle of includes" in fault and "support/a -> support/b" in fault


def test_a_new_folder_must_be_given_its_place(tmp_path: Path) -> None:
    [fault] = faults(tmp_path, {"analyzer/extra/a.c": ""})
    assert fault.startswith("analyzer/extra/a.c:1: its folder is not in the layout")


def test_only_readers_and_writers_of_json_know_jansson(tmp_path: Path) -> None:
    assert faults(tmp_path, {"analyzer/report/json/a.c": "json_t *report;"}) == []
    [fault] = faults(tmp_path, {"analyzer/report/formats/text.c": "json_t *report;"})
    assert fault.startswith("analyzer/report/formats/text.c:1: Jansson")
