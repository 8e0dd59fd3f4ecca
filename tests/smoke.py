"""Shows that an installed exdate runs on this Python. `scripts/newest` starts it.

It needs only the standard library, and writes `exdate.db` in the current folder.
"""

import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
import threading
from html import unescape
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

PACKAGES = ("exdate", "handlers", "ledger", "replay")
EXDATE = (sys.executable, "-I", "-m", "exdate", "--db", "exdate.db")
WAIT_SECONDS = 300


def import_everything():
    names = [
        module.name
        for package in map(importlib.import_module, PACKAGES)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        if not module.name.endswith("__main__")
    ]
    for name in names:
        for _, cls in inspect.getmembers(importlib.import_module(name), inspect.isclass):
            if cls.__module__ == name:
                check_annotations(cls)
    return len(names)


def check_annotations(cls):
    """Evaluating them is what a late annotation puts off, and what can go wrong."""
    for field, annotation in inspect.get_annotations(cls).items():
        assert not inspect.ismemberdescriptor(annotation), f"{cls.__name__}.{field} names itself"


def visit_console():
    """Follow links from the first page, one of each shape. Returns how many pages answered."""
    serve = (*EXDATE, "serve", "--port", "0")
    with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as server:
        watchdog = threading.Timer(WAIT_SECONDS, server.kill)
        watchdog.start()
        try:
            greeting = server.stderr.readline()
            home = re.search(r"http://\S+", greeting)
            assert home, greeting + server.stderr.read()
            return follow_links(home[0])
        finally:
            watchdog.cancel()
            server.terminate()


def follow_links(home):
    opener = build_opener(ProxyHandler({}))
    pages, shapes = [home], set()
    for page in pages:
        with opener.open(page, timeout=WAIT_SECONDS) as answer:
            text = answer.read().decode(errors="replace")
        for link in re.findall(r'href="(/[^"/][^"]*)"', text):
            shape = re.sub(r"=[^&]*", "", link)
            if shape not in shapes:
                shapes.add(shape)
                pages.append(urljoin(home, unescape(link)))
    return len(pages)


if __name__ == "__main__":
    modules = import_everything()
    for command in ("init", "demo", "verify"):
        subprocess.run([*EXDATE, command], check=True, stdout=subprocess.PIPE, timeout=WAIT_SECONDS)
    pages = visit_console()
    version = sys.version.split()[0]
    print(f"Python {version}: {modules} modules import, the demo runs and {pages} pages answer.")
