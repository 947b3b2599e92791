"""What a finding says: its details, its explanation, its witness and its id."""

import json
import random
from pathlib import Path

import pytest
from harness import SNARL, Json, analyze, build, record, run


def findings(scenario: str, *options: str) -> list[Json]:
    result = run(SNARL, "analyze", "--format", "json", *options, "-", stdin=scenario)
    assert result.returncode in (0, 1), result.stderr
    found: list[Json] = json.loads(result.stdout)["findings"]
    return found


def steps(witness: Json, order: str) -> list[str]:
    return [f"{step['label']} {step['action']}".replace("`", "") for step in witness[order]]


GUARDED = "- T1: lock M, write x, unlock\n" * 3


@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        ("- T1: write x\n- T2: read x\n", "Neither thread holds a lock"),
        ("- T1: lock M, write x, unlock\n- T2: read x\n", "`T1` holds `M` here, but thread `T2`"),
        (GUARDED + "- T2: read x\n", "`M` guards the other 3 accesses to this variable, but "),
        ("- T1: write x\n" + GUARDED + "- T2: read x\n", "`M` guards 3 of the 5 accesses"),
        (GUARDED * 200 + "- T2: read x\n", "`M` guards all of the first 500 accesses"),
        (GUARDED + "- T1: free x, allocate x\n- T1: write x\n- T2: read x\n", "Neither thread"),
        ("- T1: write x\n- T2: read x\n- T1: join T2\n" + GUARDED, "neither thread holds it"),
        ("- T1: lock A, write x\n- T2: lock B, write x\n", "different locks, `A` and `B`"),
        ("- T1: rdlock R, write x\n- T2: rdlock R, read x\n", "hold `R` only for reading"),
        ("- T1: store x\n- T2: read x\n", "`T1` accesses this variable atomically"),
        ("- T1: allocate x, fork T2\n- T2: read x\n- T1: free x\n", "`T1` frees this memory"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_why_two_accesses_race(scenario: str, why: str) -> None:
    assert why in findings(scenario, "-a", "fasttrack")[0]["why"]


def test_each_side_has_its_access_and_the_locks_held_then() -> None:
    (race,) = findings(
        "- T1: lock A at a.c:1\n- T1: lock Gone at a.c:2\n- T1: rdlock B at a.c:3\n"
        "- T1: unlock Gone\n- T1: write x at a.c:5\n- T1: lock Later at a.c:6\n- T2: read x\n"
    )
    first, second = race["sides"]
    held = [(h["lock"]["name"], h["mode"], h["taken"]["site"]["line"]) for h in first["held"]]
    assert held == [("A", "write", 1), ("B", "read", 3)]
    assert (first["access"]["kind"], second["access"]["kind"]) == ("write", "read")
    assert second["held"] == []


def test_of_many_held_locks_the_one_in_the_cycle_is_listed() -> None:
    many = ", ".join(f"lock L{i}" for i in range(40))
    scenario = f"- T1: lock A, {many}\n- T2: lock B\n- T1: request B\n- T2: request A\n"
    (deadlock,) = findings(scenario)
    (side,) = [side for side in deadlock["sides"] if side["thread"]["name"] == "T1"]
    names = [hold["lock"]["name"] for hold in side["held"]]
    assert (names[0], names[-1], len(names), side["more_held"]) == ("A", "L39", 16, 25)


def test_memory_is_the_block_of_the_racing_life() -> None:
    (race,) = findings(
        "addresses: true\nevents:\n"
        "- T1: allocate 0x1000 32 at a.c:1\n- T1: free 0x1000 32\n"
        "- T1: allocate 0x1000 64 at a.c:3\n- T1: fork T2, write 0x1008 4\n"
        "- T2: write 0x1008 4\n- T1: join T2, free 0x1000 64\n- T1: allocate 0x1000 16 at a.c:9\n"
    )
    memory = race["memory"]
    assert (memory["kind"], memory["offset"], memory["size"]) == ("heap", 8, 64)
    assert memory["allocated"]["site"]["line"] == 3


def test_the_witness_of_a_race_shows_the_sections_that_change_places() -> None:
    (race,) = findings(
        "- T1: lock Other, unlock, write x\n- T1: lock M, unlock\n"
        "- T2: lock M, unlock\n- T2: write x\n"
    )
    one = ["thread T1 writes", "thread T1 takes M", "thread T1 releases M"]
    two = ["thread T2 takes M", "thread T2 releases M", "thread T2 writes"]
    assert race["witness"]["checked"]
    assert steps(race["witness"], "recorded") == one + two
    assert steps(race["witness"], "steps") == [two[0], two[1], one[0], two[2]]
    assert "released `M`" in race["notes"][0]


def test_the_witness_of_a_deadlock_takes_before_it_asks() -> None:
    (cycle,) = findings(
        "- T1: lock A\n- T1: lock B, unlock, unlock\n- T2: lock B\n- T2: lock A, unlock, unlock\n"
    )
    assert steps(cycle["witness"], "steps") == [
        "thread T1 takes A",
        "thread T2 takes B",
        "thread T1 asks for B",
        "thread T2 asks for A",
    ]
    assert "thread T1 releases A" in steps(cycle["witness"], "recorded")


def test_the_witness_shows_a_section_that_must_overtake() -> None:
    (cycle,) = findings(
        "- T1: lock A\n- T1: lock B, unlock, unlock\n"
        "- T2: lock A, unlock\n- T2: lock B\n- T2: lock A, unlock, unlock\n"
    )
    order = steps(cycle["witness"], "steps")
    assert order.index("thread T2 releases A") < order.index("thread T1 takes A")


@pytest.mark.parametrize(("loaded", "notes"), [("ready", 1), ("other", 0)])
def test_a_flag_that_is_too_relaxed_is_pointed_out(loaded: str, notes: int) -> None:
    (race,) = findings(
        f"- T1: write x\n- T1: store ready relaxed\n- T2: load {loaded} relaxed\n- T2: read x\n",
        *("-a", "vclock"),
    )
    assert sum("must release" in note for note in race["notes"]) == notes


def test_a_stall_names_the_holder() -> None:
    (stall,) = findings(
        "- T1: lock M at a.c:1\n- T2: time 1, request M\n- T1: time 3000001, unlock M\n"
        "- T2: lock M, unlock\n"
    )
    assert stall["notes"] == ["Thread `T1` held it last, from a.c:1 on."]
    assert stall["sides"][0]["held"] == []


def test_a_race_behind_a_racy_flag_is_marked_only_if_shb_ran() -> None:
    scenario = "- T1: write data\n- T1: write flag\n- T2: read flag\n- T2: read data\n"
    marks = {f["memory"]["name"]: "may_follow_earlier_race" in f for f in findings(scenario)}
    assert marks == {"flag": False, "data": True}
    assert not any("may_follow_earlier_race" in f for f in findings(scenario, "-a", "vclock"))


def test_a_race_comes_before_those_that_may_follow_from_it() -> None:
    races = findings(
        "- T1: write data at a.c:1\n- T1: write flag at z.c:1\n"
        "- T2: read flag at z.c:2\n- T2: read data at a.c:2\n"
    )
    assert [race["memory"]["name"] for race in races] == ["flag", "data"]


def test_a_deadlock_keeps_its_id_when_it_turns_real() -> None:
    (potential,) = findings(
        "- T1: lock A, lock B at a.c:1\n- T1: unlock, unlock\n"
        "- T2: lock B, lock A at a.c:2\n- T2: unlock, unlock\n"
    )
    (real,) = findings(
        "- T2: lock B\n- T1: lock A\n- T2: request A at a.c:2\n- T1: request B at a.c:1\n"
    )
    assert (potential["kind"], real["kind"]) == ("potential-deadlock", "deadlock")
    assert potential["id"] == real["id"]


def test_ids_never_change() -> None:
    """Users' baselines and suppressions hold them."""
    scenario = "- T1: write x at src/a.c:1 in f\n- T2: write x at b.c:2 in g\n"
    assert findings(scenario)[0]["id"] == "d1f93a68"


TWINS = """\
#include <pthread.h>
volatile int a, b;
static void *body(void *argument) {
    volatile int *target = &a;
    *target = 1;
    target = &b;
    *target = 1;
    return argument;
}
int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, body, 0);
    body(0);
    return pthread_join(thread, 0);
}
"""


def record_source(folder: Path, source: str) -> Path:
    folder.mkdir()
    (folder / "twins.c").write_text(source)
    return record(build(folder / "twins.c", folder))


def ids_by_variable(*reports: Json) -> dict[str, str]:
    return {f["memory"]["name"]: f["id"] for report in reports for f in report["findings"]}


def test_equal_lines_get_ids_of_their_own_that_survive_edits_and_shards(tmp_path: Path) -> None:
    trace = record_source(tmp_path / "first", TWINS)
    ids = ids_by_variable(analyze(trace))
    assert len(set(ids.values())) == 2
    edited = "/* new */\n\n" + TWINS.replace("    ", "\t")
    assert ids_by_variable(analyze(record_source(tmp_path / "second", edited))) == ids
    shards = [analyze("--shard", f"{k}/8", trace) for k in range(1, 9)]
    assert ids_by_variable(*shards) == ids


def random_trace(seed: int) -> str:
    chance = random.Random(seed)
    lines = []
    for _ in range(12000):
        thread, variable = chance.randrange(24), chance.randrange(200)
        locks = [variable % 8] if chance.random() < 0.99 else chance.sample(range(8), 2)
        lines += [f"T{thread}|acq(L{lock})|{lock}" for lock in locks]
        lines.append(f"T{thread}|{chance.choice('rw')}(V{variable})|{chance.randrange(10, 30)}")
        lines += [f"T{thread}|rel(L{lock})|9" for lock in reversed(locks)]
    return "\n".join(lines) + "\n"


def test_the_report_is_the_same_however_it_is_computed(tmp_path: Path) -> None:
    trace = tmp_path / "random.snarl"
    assert run(SNARL, "convert", "-", trace, stdin=random_trace(1)).returncode == 0
    command = (SNARL, "analyze", "--format", "json", trace)
    plain = run(*command, "-j1", env={"SNARL_NO_VECTORS": "1"}).stdout
    assert run(*command, "-j1").stdout == plain
    assert run(*command, "-j4").stdout == plain
    found = json.loads(plain)["findings"]
    assert {"observed", "predicted"} <= {finding["confidence"] for finding in found}
    assert len({finding["id"] for finding in found}) == len(found)
