"""An adapter is there only with its library, however that is loaded."""

from pathlib import Path

import pytest
from harness import ROOT, SNARL, analyze, build, proven, record, run

INVERSION = ROOT / "tests" / "cases" / "library-locks" / "glib.c"

PROBE = """
#include <dlfcn.h>
extern void g_mutex_lock(void *) __attribute__((weak));
int main(void) { return g_mutex_lock != 0 || dlsym(RTLD_DEFAULT, "g_mutex_unlock") != 0; }
"""

HOST = """
#include <dlfcn.h>
int main(int count, char **arguments) {
    void *plugin = dlopen(arguments[1], RTLD_LAZY | RTLD_LOCAL);
    if (plugin == 0 || dlsym(RTLD_DEFAULT, "g_mutex_lock") != 0)
        return 1;
    ((void (*)(void))dlsym(plugin, "main"))();
}
"""

HANG = """
#include <glib.h>
static GMutex locks[2];
static gint holders;
static gpointer cross(gpointer own) {
    g_mutex_lock(own);
    for (g_atomic_int_inc(&holders); g_atomic_int_get(&holders) < 2;)
        g_usleep(500);
    g_mutex_lock(own == locks ? locks + 1 : locks);
    return own;
}
int main(void) { g_thread_new("other", cross, locks), cross(locks + 1); }
"""


def glib(*options: str) -> list[str]:
    return run("pkg-config", "--cflags", "--libs", *options, "glib-2.0").stdout.split()


def build_text(folder: Path, text: str, *flags: str, instrument: bool = False) -> Path:
    source = folder / "program.c"
    source.write_text(text)
    return build(source, folder, *flags, instrument=instrument)


def test_a_probe_finds_no_library(tmp_path: Path) -> None:
    program = build_text(tmp_path, PROBE)
    assert run(SNARL, "record", "-o", tmp_path / "trace.snarl", "--", program).returncode == 0


@pytest.mark.parametrize("instrument", [False, True])
def test_a_local_plugin_brings_the_library(tmp_path: Path, instrument: bool) -> None:
    plugin = build(INVERSION, tmp_path, "-shared", "-fPIC", *glib(), instrument=instrument)
    trace = tmp_path / "trace.snarl"
    recording = run(SNARL, "record", "-o", trace, "--", build_text(tmp_path, HOST), plugin)
    assert recording.returncode == 0, recording.stderr
    assert [finding["kind"] for finding in proven(analyze(trace))] == ["potential-deadlock"]


def test_a_static_copy_is_left_alone(tmp_path: Path) -> None:
    flags = [flag.replace("-lglib-2.0", "-l:libglib-2.0.a") for flag in glib("--static")]
    program = build(INVERSION, tmp_path, *flags, "-rdynamic", instrument=False)
    assert proven(analyze(record(program))) == []


def test_a_hang_in_a_plain_program_is_ended_and_explained(tmp_path: Path) -> None:
    trace = tmp_path / "trace.snarl"
    run(SNARL, "record", "-o", trace, "--", build_text(tmp_path, HANG, *glib()))
    [finding] = proven(analyze(trace))
    assert (finding["kind"], len(finding["sides"])) == ("deadlock", 2)
