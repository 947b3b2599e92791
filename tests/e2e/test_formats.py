"""What every format must show, with SARIF, JUnit, YAML and DOT read by a parser that is not ours.

With SNARL_SARIF_SCHEMA set to the path of sarif-schema-2.1.0.json, and python3-jsonschema
installed, every SARIF log is also validated against that schema.
"""

import csv
import html
import json
import os
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote_to_bytes
from xml.etree import ElementTree

import pytest
import yaml
from ci_inputs import (
    COUNTERS,
    GOLDEN,
    HOSTILE_FOLDER,
    HOSTILE_LOCKS,
    HOSTILE_THREAD,
    SHOP,
    record_hostile_names,
    write_instances,
)
from harness import ROOT, SNARL, Json, build, record, run

EXTENSIONS = ["txt", "json", "yaml", "sarif", "xml", "dot", "html", "csv"]


def write_reports(folder: Path, *arguments: object, command: str = "analyze") -> Json:
    """Write report.EXTENSION in every format from one analysis, and return the JSON one."""
    outputs = [word for extension in EXTENSIONS for word in ("-o", f"report.{extension}")]
    result = run(SNARL, command, *outputs, *arguments, cwd=folder)
    report: Json = json.loads((folder / "report.json").read_text())
    assert result.returncode in (0, 1) or not report["complete"], result.stderr
    return report


def read_sarif(folder: Path) -> Json:
    """The log's one run, after checking for all that GitHub requires."""
    path = folder / "report.sarif"
    if schema := os.environ.get("SNARL_SARIF_SCHEMA"):
        verdict = run(sys.executable, "-m", "jsonschema", "--instance", path, schema)
        assert verdict.returncode == 0, verdict.stderr
    log = json.loads(path.read_text())
    assert log["version"] == "2.1.0" and log["$schema"]
    only_run: Json
    (only_run,) = log["runs"]
    rules = only_run["tool"]["driver"]["rules"]
    for rule in rules:
        for part in ("shortDescription", "fullDescription", "help"):
            assert 0 < len(rule[part]["text"]) <= 1024
    for result in only_run["results"]:
        assert rules[result["ruleIndex"]]["id"] == result["ruleId"]
        assert result["partialFingerprints"]["primaryLocationLineHash"]
        links = re.findall(r"(?<!\\)\]\((\d+)\)", result["message"]["text"])
        assert links == [str(related["id"]) for related in result["relatedLocations"]]
        place = result["locations"][0]["physicalLocation"]
        assert re.fullmatch(r"[\w/.:%+~-]+", place["artifactLocation"]["uri"])
        region = place["region"]
        assert 0 < region["startLine"] <= region["endLine"]
        assert 0 < region["startColumn"] < region["endColumn"]
    return only_run


def uri_of(location: Json) -> str:
    return str(location["physicalLocation"]["artifactLocation"]["uri"])


def junit_outcomes(folder: Path) -> list[str]:
    suite = ElementTree.parse(folder / "report.xml").getroot()[0]
    outcomes = [case[0].tag for case in suite]
    assert len({case.get("name") for case in suite}) == len(suite) == int(suite.attrib["tests"])
    for total, tag in [("failures", "failure"), ("errors", "error"), ("skipped", "skipped")]:
        assert int(suite.attrib[total]) == outcomes.count(tag)
    return outcomes


def drawn(folder: Path, kind: str) -> dict[str, bool]:
    """The text of each node or edge that Graphviz draws, and whether it is marked in red."""
    result = run("dot", "-Tsvg", folder / "report.dot")
    assert (result.returncode, result.stderr) == (0, "")
    return {
        group.findtext("{*}text", ""): any(part.get("stroke") == "#bf2436" for part in group)
        for group in ElementTree.fromstring(result.stdout).findall(f".//*[@class='{kind}']")
    }


def test_yaml_says_what_json_says(tmp_path: Path) -> None:
    words = tmp_path / "words.yaml"
    names = ["no", "null", "1e3", "0x1f", "2001-01-01", "~"]
    words.write_text("".join(f'- T{i}: write "{name}"\n' for name in names for i in (1, 2)))
    for trace in (SHOP, words):
        report = write_reports(tmp_path, trace, command="compare")
        same = yaml.safe_load((tmp_path / "report.yaml").read_text())
        assert same == report and report["findings"]


def test_sarif_has_each_finding_with_its_witness(tmp_path: Path) -> None:
    report = write_reports(tmp_path, SHOP, "--source-map", "/build/shop=src")
    results = read_sarif(tmp_path)["results"]
    assert [result["properties"]["id"] for result in results] == [
        finding["id"] for finding in report["findings"]
    ]
    deadlock = results[-1]
    assert [uri_of(place) for place in deadlock["relatedLocations"]] == [
        "src/till.c",
        "src/store.c",
    ]
    stacks, witness = (flow["threadFlows"] for flow in deadlock["codeFlows"])
    assert len(stacks) == len(witness) == 2
    steps = {
        step["executionOrder"]: step["location"]["physicalLocation"]["region"]["startLine"]
        for flow in witness
        for step in flow["locations"]
    }
    assert [steps[order] for order in sorted(steps)] == [
        step["site"]["line"] for step in report["findings"][-1]["witness"]["steps"]
    ]


def test_sarif_paths_start_at_the_repository_whatever_the_links(tmp_path: Path) -> None:
    repository = tmp_path / "repository"
    for name in (".git", "src", "build"):
        (repository / name).mkdir(parents=True)
    shutil.copy(COUNTERS, repository / "src")
    (tmp_path / "link").symlink_to(repository)
    trace = record(build(tmp_path / "link" / "src" / COUNTERS.name, repository / "build"))
    for folder in (repository / "build", repository):
        write_reports(folder, trace)
        (result,) = read_sarif(folder)["results"]
        assert uri_of(result["locations"][0]) == "src/counters.c"
    calls = result["codeFlows"][0]["threadFlows"][0]["locations"]
    functions = [call["location"]["logicalLocations"][0]["fullyQualifiedName"] for call in calls]
    assert functions[-2:] == ["work", "count_hit"]


def test_a_trace_without_files_still_gives_locations(tmp_path: Path) -> None:
    (tmp_path / "bare.std").write_text("T0|w(x)|0\nT1|w(x)|7\n")
    write_reports(tmp_path, "bare.std")
    (result,) = read_sarif(tmp_path)["results"]
    assert uri_of(result["locations"][0]) == "bare.std"


@pytest.mark.parametrize(
    "options, results, outcomes",
    [
        ([], 4, ["failure"] * 4),
        (["--fail-on", "observed"], 4, ["failure"] * 2 + ["skipped"] * 2),
        (["--baseline", GOLDEN / "baseline-1.txt"], 0, ["system-out"]),
        (["--suppressions", GOLDEN / "tsan.supp"], 3, ["failure"] * 3),
    ],
)
def test_the_policy_shows_in_sarif_and_junit(
    options: list[object], results: int, outcomes: list[str], tmp_path: Path
) -> None:
    write_reports(tmp_path, SHOP, *options)
    assert len(read_sarif(tmp_path)["results"]) == results
    assert junit_outcomes(tmp_path) == outcomes


def shown_in_every_format(folder: Path) -> dict[str, str]:
    """The text that a consumer of each format gets to see."""
    page = (folder / "report.html").read_text()
    return {
        "text": (folder / "report.txt").read_text(),
        "yaml": (folder / "report.yaml").read_text(),
        "sarif": json.dumps(read_sarif(folder)),
        "junit": "".join(ElementTree.parse(folder / "report.xml").getroot().itertext()),
        "html without scripts": page[page.index("<body>") : page.index("<script")],
        "csv": (folder / "report.csv").read_text(),
    }


def assert_incomplete(folder: Path, cause: str, verdict: str) -> None:
    report = json.loads((folder / "report.json").read_text())
    assert not report["complete"] and cause in " ".join(report["incomplete"])
    assert yaml.safe_load((folder / "report.yaml").read_text()) == report
    shown = shown_in_every_format(folder)
    assert [name for name, text in shown.items() if cause not in text] == []
    assert shown["text"].splitlines()[-1].startswith(f"snarl: {verdict} the analysis is incomplete")
    assert "incomplete</h1>" in shown["html without scripts"]

    (invocation,) = read_sarif(folder)["invocations"]
    errors = [note for note in invocation["toolExecutionNotifications"] if note["level"] == "error"]
    assert not invocation["executionSuccessful"] and cause in json.dumps(errors)
    assert junit_outcomes(folder)[-1] == "error"
    assert (
        cause in ElementTree.parse(folder / "report.xml").findall(".//error")[0].attrib["message"]
    )
    heading, *_, row = csv.reader(shown["csv"].splitlines())
    assert len(row) == len(heading) and row[1] == "incomplete" and cause in row[4]
    drawing = ElementTree.fromstring(run("dot", "-Tsvg", folder / "report.dot").stdout)
    assert cause in "".join(drawing.itertext())


DEADLOCK = "fork B, lock a\n- B: lock b, request a\n- A: request b"


@pytest.mark.parametrize("command", ["analyze", "compare", "merge"])
@pytest.mark.parametrize(
    "events, cause, verdict",
    [
        ("process-end 6", "SIGABRT", "no findings, but the program was killed, so"),
        ("process-end 768", "status 3", "no findings, but the program failed, so"),
        ("process-end 9 hung", "hung", "no findings, but the program hung, so"),
        (f"{DEADLOCK}, process-end 9 hung", "hung", "1 deadlock; the program hung, so"),
        ("interrupt 2, process-end 0", "SIGINT", "no findings, but"),
        ("process-end 0 abandoned", "not recorded to its end", "no findings, but"),
        ('lost 5 "no room", process-end 0', "no room", "no findings, but"),
    ],
)
def test_no_bad_ending_looks_clean(
    command: str, events: str, cause: str, verdict: str, tmp_path: Path
) -> None:
    (tmp_path / "ending.yaml").write_text(f"- A: process 7 server, {events}\n")
    stored = run(SNARL, "analyze", "ending.yaml", "-o", "ending.json", cwd=tmp_path)
    assert stored.returncode != 0 and cause in stored.stderr
    write_reports(tmp_path, "ending.json" if command == "merge" else "ending.yaml", command=command)
    assert_incomplete(tmp_path, cause, verdict)


def test_a_real_run_that_ends_badly_does_not_look_clean(tmp_path: Path) -> None:
    write_reports(tmp_path, "--", "sh", "-c", "ulimit -c 0; kill -SEGV $$", command="run")
    assert_incomplete(tmp_path, "SIGSEGV", "no findings, but the program was killed, so")
    source = tmp_path / "long.c"
    source.write_text(
        "#include <pthread.h>\npthread_mutex_t m[999];\nint main(void) {\n"
        "for (unsigned i = 0, n = 1; i < 200000; i++, n = n * 69069 + 1)\n"
        "pthread_mutex_lock(m + n % 999), pthread_mutex_unlock(m + n % 999); }\n"
    )
    program = build(source, tmp_path, instrument=False)
    write_reports(tmp_path, "--max-size", "16K", "--", program, command="run")
    assert_incomplete(tmp_path, "max-size", "no findings, but")


@pytest.mark.parametrize("command", ["analyze", "merge"])
@pytest.mark.parametrize("count", [1, 2, 16, 17])
def test_every_format_names_each_instance(command: str, count: int, tmp_path: Path) -> None:
    inputs = write_instances(tmp_path, count)
    if command == "merge":
        run(SNARL, "analyze", *inputs, "-o", tmp_path / "stored.json")
        inputs = [tmp_path / "stored.json"]
    (finding,) = write_reports(tmp_path, *inputs, command=command)["findings"]
    others = [
        f"data race on `v{number}`, from caller.c:{100 + number} in use{number} (predicted)"
        for number in range(1, min(count, 16))
    ]
    shown = shown_in_every_format(tmp_path)
    del shown["yaml"]
    for name, text in shown.items():
        assert "`v0`" in text and all(other in text for other in others), name
        assert ("more variables or locks" in text) == (count > 16), name
    assert shown["text"].count("writes") == 2
    (result,) = read_sarif(tmp_path)["results"]
    related = result["relatedLocations"][len(finding["sides"]) :]
    assert [place["message"]["text"] for place in related] == others
    assert all(uri_of(place) == "caller.c" for place in related)


def test_each_instance_of_a_cycle_is_drawn(tmp_path: Path) -> None:
    for one, other in (("a", "b"), ("c", "d")):
        (tmp_path / f"{one}.yaml").write_text(
            f"- A: lock {one}, lock {other}, unlock, unlock at forth.c:1\n"
            f"- B: lock {other}, lock {one}, unlock, unlock at back.c:1\n"
        )
    run(SNARL, "analyze", "a.yaml", "c.yaml", "-o", "stored.json", cwd=tmp_path)
    assert len(write_reports(tmp_path, "stored.json", command="merge")["findings"]) == 1
    assert drawn(tmp_path, "node") == dict.fromkeys("abcd", True)


def test_every_kind_shows_in_every_format(tmp_path: Path) -> None:
    report = write_reports(tmp_path, SHOP)
    kinds = [rule["id"] for rule in read_sarif(tmp_path)["tool"]["driver"]["rules"]]
    table = (ROOT / "analyzer" / "model" / "kinds.def").read_text()
    assert kinds == re.findall(r'\.name = "(.*?)"', table)
    cycle = report["findings"][-1]
    report["findings"] = [
        {**cycle, "kind": kind, "id": f"{number:08x}", "hash": f"{number:016x}"}
        for number, kind in enumerate(kinds, 1)
    ]
    (tmp_path / "stored.json").write_text(json.dumps(report))
    ids = [
        item["id"] for item in write_reports(tmp_path, "stored.json", command="merge")["findings"]
    ]
    shown = shown_in_every_format(tmp_path)
    assert all(each in text for each in ids for text in shown.values())
    assert shown["text"].splitlines()[-1].count(", 1 ") == len(kinds) - 1 == len(ids) - 1


def test_the_configuration_is_named(tmp_path: Path) -> None:
    (tmp_path / "<rules>.yaml").write_text("suppressions: []\n")
    write_reports(tmp_path, SHOP, "--config", "<rules>.yaml", "--fail-on", "stall")
    shown = shown_in_every_format(tmp_path)
    del shown["csv"]
    assert all("<rules>.yaml" in html.unescape(text) for text in shown.values())


def test_every_format_points_at_the_line_of_the_headline(tmp_path: Path) -> None:
    (tmp_path / "race.yaml").write_text(
        "- T1: lock M, write x, unlock at locked.c:1\n- T2: write x at careless.c:2\n"
    )
    write_reports(tmp_path, "race.yaml")
    assert (tmp_path / "report.txt").read_text().startswith("careless.c:2")
    place = read_sarif(tmp_path)["results"][0]["locations"][0]["physicalLocation"]
    assert place["artifactLocation"]["uri"] == "careless.c"
    assert 'file="careless.c" line="2"' in (tmp_path / "report.xml").read_text()


@pytest.mark.parametrize("usual, other", [("yaml", "yml"), ("html", "htm"), ("dot", "gv")])
def test_a_format_may_have_two_extensions(usual: str, other: str, tmp_path: Path) -> None:
    run(SNARL, "analyze", SHOP, "-o", f"a.{usual}", "-o", f"a.{other}", cwd=tmp_path)
    assert (tmp_path / f"a.{usual}").read_text() == (tmp_path / f"a.{other}").read_text()


def test_dot_marks_the_cycle_and_nothing_else(tmp_path: Path) -> None:
    trace = tmp_path / "locks.yaml"
    trace.write_text(
        "- T1: lock a, lock b, unlock, unlock\n- T2: lock b, lock a, unlock, unlock\n"
        "- T2: lock b, lock c, unlock, unlock\n"
    )
    write_reports(tmp_path, trace)
    assert drawn(tmp_path, "node") == {"a": True, "b": True, "c": False}
    assert drawn(tmp_path, "edge") == {f"locks.yaml:{line}": line < 3 for line in (1, 2, 3)}

    run(SNARL, "analyze", trace, "-o", tmp_path / "plain.json")
    write_reports(tmp_path, "plain.json", command="merge")
    assert drawn(tmp_path, "node") == {"a": True, "b": True}


def test_hostile_names_stay_text(tmp_path: Path) -> None:
    report = write_reports(tmp_path, record_hostile_names(tmp_path), "--fail-on", "suspected")
    race, cycle = report["findings"]
    assert HOSTILE_THREAD in [side["thread"]["name"] for side in race["sides"]]
    assert sorted(side["lock"]["name"] for side in cycle["sides"]) == HOSTILE_LOCKS
    for extension in EXTENSIONS:
        text = (tmp_path / f"report.{extension}").read_text(encoding="utf-8")
        assert not re.search("[\x00-\x08\x0e-\x1f\u202e]", text), extension

    assert yaml.safe_load((tmp_path / "report.yaml").read_text()) == report
    assert sorted(drawn(tmp_path, "node")) == HOSTILE_LOCKS
    assert junit_outcomes(tmp_path) == ["failure"] * 2
    failures = "".join(ElementTree.parse(tmp_path / "report.xml").getroot().itertext())
    assert all(name in failures for name in [HOSTILE_THREAD, *HOSTILE_LOCKS])
    result = read_sarif(tmp_path)["results"][0]
    path = os.fsdecode(unquote_to_bytes(uri_of(result["locations"][0])))
    assert path == f"{HOSTILE_FOLDER}/hostile_names.c"
    assert "\\[link\\](1) {{0}}" in result["message"]["text"]


@pytest.mark.parametrize("before", ["    ", "\t\t", "/* \xe9\xe9\xe9 */ "])
def test_sarif_columns_count_characters(before: str, tmp_path: Path) -> None:
    line = before + "x = 1; /* \xe9 */"
    source = tmp_path / "columns.c"
    source.write_text(
        "#include <pthread.h>\nint x;\nstatic void *set(void *unused) {\n"
        f"{line}\nreturn unused; }}\n"
        "int main(void) { pthread_t other; pthread_create(&other, 0, set, 0); set(0);\n"
        "return pthread_join(other, 0); }\n",
        encoding="utf-8",
    )
    write_reports(tmp_path, record(build(source, tmp_path)))
    (result,) = read_sarif(tmp_path)["results"]
    region = result["locations"][0]["physicalLocation"]["region"]
    assert (region["startColumn"], region["endColumn"]) == (line.index("=") + 1, len(line) + 1)
