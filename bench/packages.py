"""Fetches Debian's source packages from where the system gets its own."""

import functools
import re
import subprocess
from pathlib import Path

from rig import Command, Rig, check, say


def source_entries() -> tuple[str, str]:
    """The system's package sources as deb-src, in the one-line and in the paragraph form."""
    apt = Path("/etc/apt")
    lists = [*apt.glob("sources.list"), *apt.glob("sources.list.d/*.list")]
    lines = re.findall(r"(?m)^deb\s(.*)$", "\n".join(path.read_text() for path in lists))
    paragraphs = "\n\n".join(path.read_text() for path in apt.glob("sources.list.d/*.sources"))
    return (
        "".join(f"deb-src {line}\n" for line in lines),
        re.sub(r"(?m)^Types:.*$", "Types: deb-src", paragraphs),
    )


@functools.cache
def apt_options(folder: Path) -> Command:
    """Use package lists of our own, which needs no root and leaves the system's alone."""
    for part in ("parts", "lists/partial", "cache/archives/partial"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for name, entries in zip(("sources.list", "parts/all.sources"), source_entries()):
        (folder / name).write_text(entries)
    places = {
        "Etc::sourcelist": "sources.list",
        "Etc::sourceparts": "parts",
        "State::lists": "lists",
        "Cache": "cache",
    }
    options = [f"-oDir::{key}={folder / place}" for key, place in places.items()]
    check("timeout", 120, "apt-get", *options, "update", cwd=folder)
    return options


def download(package: str, options: Command, folder: Path) -> None:
    apt_get = ["timeout", 120, "apt-get", *options]
    try:
        check(*apt_get, "source", package, cwd=folder)
    except subprocess.CalledProcessError:
        # A mirror may list an update whose files it lacks.
        listing = check("apt-cache", *options, "showsrc", package).stdout
        oldest = min(re.findall(r"(?m)^Version: (.*)$", listing), default="")
        check(*apt_get, "source", f"{package}={oldest}", cwd=folder)


def package_source(rig: Rig, package: str, preparation: str) -> Path | None:
    """The package's tree, in which the shell has run `preparation`."""
    folder = rig.cache / "sources" / package
    link = folder / "prepared"
    try:
        if not link.exists():
            say(f"fetching the source of {package}")
            folder.mkdir(parents=True, exist_ok=True)
            download(package, apt_options(rig.cache / "apt"), folder)
            tree = next(folder.glob("*/debian")).parent
            check("sh", "-ec", preparation, cwd=tree)
            link.symlink_to(tree.name)
    except (OSError, subprocess.CalledProcessError) as error:
        say(f"skipping {package}, whose source cannot be had: {getattr(error, 'stderr', error)}")
        return None
    return link.resolve()
