"""An emulated aarch64 machine with a kernel of its own, for `make test-aarch64`. qemu-user would
not do: it has no robust futexes, no exec, and no addresses of 48 bits."""

import base64
import io
import shutil
import tarfile
from pathlib import Path

from harness import BUILD, run

CROSS_BUILD = BUILD / "aarch64"
SYSTEM = CROSS_BUILD / "system"
COMPILERS = {"SNARL_CC": "aarch64-linux-gnu-gcc", "SNARL_CXX": "aarch64-linux-gnu-g++"}
MACHINE = "-M virt -cpu cortex-a72 -smp 2 -m 2G -nodefaults -display none -no-reboot -serial stdio"
INIT = """#!/bin/busybox sh
/bin/busybox mkdir -p /proc /dev /tmp /sbin /usr/bin /usr/sbin
/bin/busybox mount -t proc proc /proc
/bin/busybox --install -s
mount -t devtmpfs dev /dev
mkdir /dev/shm /results
ip link set lo up
export PATH={build}/bin:/bin:/usr/bin
cd /results
sh /script
echo RESULTS; tar cz . | base64; echo RESULTS
poweroff -f
"""


def cross_compile(source: Path, program: Path, *flags: str) -> None:
    """With the wrapper that was built for aarch64, which runs this machine's cross compiler."""
    wrapper = CROSS_BUILD / "bin" / ("snarl-cc" if source.suffix == ".c" else "snarl-c++")
    result = run(
        *("qemu-aarch64", "-L", SYSTEM / "root", wrapper),
        *("-g", "-O1", "-pthread", source, "-o", program, *flags),
        env=COMPILERS,
    )
    assert result.returncode == 0, result.stderr


def run_emulated(root: Path, script: str, timeout: float) -> Path:
    """Run a script among the files of `root`. Returns a folder with those that it wrote."""
    shutil.copytree(SYSTEM / "root", root, symlinks=True, dirs_exist_ok=True)
    for part in ("bin", "lib", "libexec"):
        shutil.copytree(CROSS_BUILD / part, root / CROSS_BUILD.relative_to("/") / part)
    (root / "script").write_text(script)
    (root / "init").write_text(INIT.format(build=CROSS_BUILD))
    (root / "init").chmod(0o755)
    image, results = root.with_suffix(".cpio"), root.with_suffix(".results")
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    packing = run("cpio", "-o", "-H", "newc", "-O", image, cwd=root, stdin=names + "\n")
    assert packing.returncode == 0, packing.stderr
    console = run(
        *("qemu-system-aarch64", *MACHINE.split(), "-kernel", SYSTEM / "kernel", "-initrd", image),
        *("-append", "console=ttyAMA0 loglevel=1 panic=-1 cryptomgr.notests"),
        timeout=timeout,
    )
    parts = console.stdout.split("RESULTS")
    assert len(parts) == 3, console.stdout + console.stderr
    with tarfile.open(fileobj=io.BytesIO(base64.b64decode(parts[1]))) as archive:
        archive.extractall(results)
    return results
