"""The virtual environment that the scripts share. It needs only the standard library."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv-exdate"
BIN = HOME / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
EXTRAS = ("dask", "parquet", "postgres", "web")
_INSTALL_SECONDS = 900


def prepare(extras=(), groups=()):
    """Install the checkout with these extras and dependency groups, unless that was done."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"exdate needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    import tomllib

    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    place = _marker("place", ROOT, sys.version)
    if not (place.exists() and PYTHON.exists()):
        _create()
        place.touch()
    markers = [_marker(name, project) for name in ("exdate", *extras, *groups)]
    if all(marker.exists() for marker in markers):
        return
    declared = tomllib.loads(project)["dependency-groups"]
    checkout = f".[{','.join(extras)}]" if extras else "."
    _say(f"Installing exdate and what it needs into {HOME.name}. This is done once.")
    if not _install("--editable", checkout, *(each for name in groups for each in declared[name])):
        sys.exit("The installation failed. Check that pip can reach its index, and try again.")
    for marker in markers:
        marker.touch()


def run(*arguments, cwd=ROOT):
    """Run the environment's Python with these arguments, and return its exit status."""
    with subprocess.Popen([PYTHON, *arguments], cwd=cwd, env=_variables()) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                # It was interrupted too, and may have a server to stop.
                continue


def _variables():
    variables = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"}
    # Without bytecode, each process that a test starts takes three times as long.
    for name in ("PYTHONDONTWRITEBYTECODE", "PYTHONHOME", "PYTHONPATH"):
        variables.pop(name, None)
    return variables


def _marker(name, *inputs):
    """A file that exists once `name` has been set up from these inputs."""
    return HOME / f".{name}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]}"


def _create():
    shutil.rmtree(HOME, ignore_errors=True)
    venv = [sys.executable, "-m", "venv", HOME]
    if _succeeds(*venv, quiet=True):
        return
    # Debian's Python comes without ensurepip, but there may be a pip to lend.
    lend = [sys.executable, "-m", "pip", "--python", PYTHON, "install", "--quiet", "pip"]
    if not (_succeeds(*venv, "--without-pip") and _succeeds(*lend, quiet=True)):
        sys.exit(
            f"{HOME} could not be made. Check that you may write there, and that Python has its "
            "venv module and pip (on Debian and Ubuntu: apt install python3-venv)."
        )


def _install(*arguments):
    options = ["--quiet", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
    return _succeeds(PYTHON, "-m", "pip", "install", *options, *arguments)


def _succeeds(*command, quiet=False):
    try:
        done = subprocess.run(
            command, cwd=ROOT, env=_variables(), capture_output=quiet, timeout=_INSTALL_SECONDS
        )
    except subprocess.TimeoutExpired:
        _say(f"Gave up after {_INSTALL_SECONDS} seconds.")
        return False
    return done.returncode == 0


def _say(text):
    print(text, file=sys.stderr, flush=True)
