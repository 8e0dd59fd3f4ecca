"""exdate as a user gets it: installed outside the checkout, with none of its extras.

Nothing is downloaded. The dependencies that it declares are lent by this environment.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

import pytest
from packaging.requirements import Requirement

from tests.conftest import missing

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("exdate", "handlers", "ledger", "replay")
PIP = ("-m", "pip", "--isolated", "--quiet", "--disable-pip-version-check", "--no-cache-dir")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation")


class Installed(NamedTuple):
    exdate: Path
    packages: Path


def call(*words, cwd, status=0, **variables):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(
        words, cwd=cwd, env=inherited | variables, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def files_in(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


def needed(requirements, found):
    """The distributions that these requirements bring in, with no extra."""
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            each = distribution(requirement.name)
            assert requirement.specifier.contains(each.version), requirement
            if found.setdefault(each.name, each) is each:
                needed(each.requires or [], found)
    return found


def lend_dependencies(packages):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for each in needed(project["dependencies"], {}).values():
        for name in {file.parts[0] for file in each.files} - {"..", "__pycache__"}:
            (packages / name).symlink_to(each.locate_file(name))


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as it stands, committed: git leaves out whatever it is told to ignore."""
    if not shutil.which("git"):
        missing("git is not installed")
    folder = tmp_path_factory.mktemp("repository")
    for name in (*PACKAGES, "migrations"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (("init",), ("add", "."), ("commit", "--message", "Test")):
        call("git", *author, *words, cwd=folder, GIT_CONFIG_GLOBAL=os.devnull)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git URL"])
def installed(request, repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    source = f"git+{repository.as_uri()}"
    if request.param == "wheel":
        call(sys.executable, *PIP, "wheel", *OFFLINE, repository, cwd=folder)
        [source] = folder.glob("exdate-*.whl")
    home = folder / "venv"
    venv.create(home, symlinks=True)
    places = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    scripts, packages = Path(places["scripts"]), Path(places["purelib"])
    # pip and the build backend are lent for this one call.
    words = (*PIP, "install", *OFFLINE, "--ignore-installed", "--no-compile", source)
    call(scripts / "python", *words, cwd=folder, PYTHONPATH=sysconfig.get_path("purelib"))
    lend_dependencies(packages)
    return Installed(scripts / "exdate", packages)


def test_init_and_demo_work(installed, tmp_path):
    assert "is ready" in call(installed.exdate, "init", cwd=tmp_path)
    assert "divisor" in call(installed.exdate, "demo", cwd=tmp_path)
    assert "closes" in call(installed.exdate, "log", cwd=tmp_path)


def test_a_missing_extra_is_named(installed, tmp_path, closed_port):
    words = ("--db", f"postgresql://127.0.0.1:{closed_port}/ledger", "init")
    assert "postgres extra" in call(installed.exdate, *words, cwd=tmp_path, status=2)


def test_every_preset_template_and_static_file_ships(installed, repository):
    for name in PACKAGES:
        expected = files_in(repository / name)
        if name == "ledger":
            expected |= {"migrations" / each for each in files_in(repository / "migrations")}
        assert files_in(installed.packages / name) == expected
    shipped = files_in(installed.packages / "exdate")
    assert {".toml", ".html", ".css", ".typed"} <= {path.suffix for path in shipped}


def test_the_revisions_are_no_top_level_package(installed):
    assert (installed.packages / "ledger/migrations/env.py").is_file()
    assert not (installed.packages / "migrations").exists()
