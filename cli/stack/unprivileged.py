"""Running PostgreSQL, which refuses to be root, when we are root.

It runs as `nobody`, with no capability, so it cannot walk through a private folder such as /root.
Opening such a folder up is not ours to do. Instead:

- It is started inside its data folder and calls it /proc/self/cwd, a path with no parents to check.
- Its programs resolve their own real path, so that does not work for them. If they are out of
  reach, it runs a temporary copy.

Both work in a default container, which allows no user namespace and no CAP_DAC_READ_SEARCH.
"""

import os
import pwd
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from cli.stack.errors import StackError

OWN_FOLDER = Path("/proc/self/cwd")
COPY_PREFIX = "quintet-postgres-"


class Account(TypedDict, total=False):
    """The arguments that make `subprocess` switch user. Empty when there is no need."""

    user: int
    group: int
    extra_groups: list[int]


def server_account() -> Account:
    if os.geteuid() != 0:
        return {}
    try:
        nobody = pwd.getpwnam("nobody")
    except KeyError:
        raise StackError(
            "PostgreSQL does not run as root, and there is no user called nobody: "
            "add one, or run as an ordinary user"
        ) from None
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def hand_over(path: Path, account: Account) -> None:
    if not account:
        return
    try:
        os.chown(path, account["user"], account["group"], follow_symlinks=False)
    except OSError as error:
        raise StackError(
            f"PostgreSQL does not run as root, and {path} cannot be given to nobody "
            f"({error.strerror}): use another data folder, or run as an ordinary user"
        ) from error


def seen_from_inside(folder: Path, account: Account) -> Path:
    """What a process of this account calls `folder` when that is its working folder."""
    return OWN_FOLDER if account and OWN_FOLDER.exists() else folder


def can_run(program: Path, account: Account) -> bool:
    try:
        trial = subprocess.run([program, "--version"], capture_output=True, cwd="/", **account)
    except OSError:
        return False
    return trial.returncode == 0


def copy_within_reach(
    source: Path, parts: Sequence[Path], program: Path, account: Account, link: Path
) -> Path:
    """Copy `parts` of `source` to where the account can run `program`, and point `link` there."""
    # More than one place, because any of them may be private or mounted noexec.
    places = dict.fromkeys(["/var/tmp", tempfile.gettempdir(), "/tmp", "/run"])
    for place in places:
        remove_copy(link)
        with suppress(OSError):
            copy = Path(tempfile.mkdtemp(prefix=COPY_PREFIX, dir=place))
            link.symlink_to(copy)
            _copy_readable(source, parts, copy)
            if can_run(copy / program, account):
                return copy
    remove_copy(link)
    raise StackError(
        f"PostgreSQL does not run as root, and the user nobody can run neither {source / program} "
        f"nor a copy in {', '.join(places)}: run as an ordinary user"
    )


def remove_copy(link: Path) -> None:
    """The link outlives a crash, so the next start removes a copy that was left behind."""
    if link.is_symlink():
        copy = link.readlink()
        if copy.name.startswith(COPY_PREFIX):
            shutil.rmtree(copy, ignore_errors=True)
        link.unlink()


def _copy_readable(source: Path, parts: Sequence[Path], copy: Path) -> None:
    for part in parts:
        (copy / part).parent.mkdir(parents=True, exist_ok=True)
        if (source / part).is_dir():
            shutil.copytree(source / part, copy / part, copy_function=shutil.copyfile)
        elif (source / part).exists():
            shutil.copyfile(source / part, copy / part)
    for path in [*copy.rglob("*"), copy]:
        path.chmod(0o755)
