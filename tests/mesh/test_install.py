"""Quintet works as an installed package, with no checkout beside it."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.mesh.blocks import post_block, stored_blocks
from tests.mesh.up import Up
from tests.support.programs import path_without_servers

CHECKOUT = Path(__file__).parents[2]
PACKAGES = ("cli", "services", "shared")
UV = Path(sys.executable).with_name("uv")


def run(*command: str | Path, cwd: Path) -> None:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The source as it is now, committed elsewhere, so that uncommitted work is tested too."""
    folder = tmp_path_factory.mktemp("repository")
    for package in (*PACKAGES, "examples"):
        shutil.copytree(
            CHECKOUT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, folder)
    git = ("git", "-c", "user.name=Test", "-c", "user.email=test@example.com")
    run(*git, "init", cwd=folder)
    run(*git, "add", ".", cwd=folder)
    run(*git, "commit", "--no-gpg-sign", "--message", "Snapshot", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder, cwd=repository)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_migration_and_data_file(repository, wheel):
    files = (path for name in PACKAGES for path in (repository / name).rglob("*") if path.is_file())
    source = {path.relative_to(repository).as_posix() for path in files}

    assert any(name.startswith("services/vocab/migrations/") for name in source)
    with zipfile.ZipFile(wheel) as archive:
        assert source - set(archive.namelist()) == set()


def test_the_wheel_installs_no_other_package(wheel):
    with zipfile.ZipFile(wheel) as archive:
        folders = {name.partition("/")[0] for name in archive.namelist()}

    assert {name for name in folders if not name.endswith(".dist-info")} == set(PACKAGES)


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """Shared, so that the dependencies are compiled once."""
    folder = tmp_path_factory.mktemp("installed")
    run(UV, "venv", "--python", sys.executable, "venv", cwd=folder)
    return folder / "venv"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_quintet_stores_a_block(source, repository, wheel, venv, tmp_path):
    requirement = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    pins = ("--constraints", CHECKOUT / "requirements.lock")
    run(UV, "pip", "uninstall", "--python", venv, "quintet", cwd=tmp_path)
    run(UV, "pip", "install", "--python", venv, *pins, requirement, cwd=tmp_path)
    # A user's own package of the same name must not be taken for ours.
    (tmp_path / "cli.py").write_text("raise SystemExit('the wrong cli')")

    # The wheel also shows that all five start and pass the tour without any extra.
    arguments = ["--demo"] if source == "wheel" else ["vocab"]
    quintet, bare = [venv / "bin/quintet"], {"PATH": path_without_servers()}
    with Up(tmp_path, *arguments, quintet=quintet, environment=bare) as up:
        assert post_block(up.env, "installed").status_code == 200
        assert stored_blocks(up.env) == ["installed"]
        demo = up.run("demo")
        assert demo.returncode == 0, demo.stdout + demo.stderr
