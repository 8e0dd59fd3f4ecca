"""Reading the console's pages, and sending its forms, without a browser."""

import csv
import io
import re
import subprocess
import sys
from contextlib import contextmanager
from html.parser import HTMLParser
from pathlib import Path

_UNSENT = ("file", "checkbox", "radio")


class Seen(HTMLParser):
    """A page's words, links, tags and forms. A form is what a browser would send of it."""

    def __init__(self, response):
        super().__init__()
        self.words, self.links, self.tags, self.forms = [], [], set(), {}
        self._fields = self._within = None
        self.feed(response.text)
        self.text = " ".join("".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self.tags |= {tag, *(f"@{name}" for name in given)}
        if tag in ("td", "dd", "dt", "li"):
            self.words.append(" ")
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "form":
            posted = given["method"] == "post"
            self._fields = self.forms.setdefault(given["action"], {}) if posted else {}
        elif tag == "input" and (given.get("type") not in _UNSENT or "checked" in given):
            self._fields[given["name"]] = given.get("value", "")
        elif tag in ("select", "textarea"):
            self._within = tag, given["name"]
            self._fields[given["name"]] = ""
        elif tag == "option" and "selected" in given:
            self._fields[self._within[1]] = given["value"]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._within = None

    def handle_data(self, data):
        self.words.append(data)
        if self._within and self._within[0] == "textarea":
            self._fields[self._within[1]] = data.removeprefix("\n")

    def form(self, path):
        """The address and the fields of the form that is posted to that path."""
        return next((to, each) for to, each in self.forms.items() if to.startswith(path))


def send(client, page, path=None, files=None, **typed):
    """Sends a form of a page, or of an address, with some fields changed."""
    page = client.get(page) if isinstance(page, str) else page
    action, fields = Seen(page).form(path or page.url.path)
    return client.post(action, data=fields | typed, files=files, follow_redirects=True)


def confirmed(client, page, **typed):
    preview = send(client, page, **typed)
    assert preview.status_code == 200, Seen(preview).text
    done = send(client, preview, step="confirm")
    assert "notice=" in str(done.url), Seen(done).text
    return done


def rows_of(response):
    assert response.headers["content-type"].startswith("text/csv"), response.text
    return list(csv.DictReader(io.StringIO(response.text)))


@contextmanager
def served(path, *options):
    """`exdate serve` as a user starts it. It must end having logged no traceback."""
    command = [sys.executable, "-m", "exdate", "--db", path, "serve", "--port", "0", *options]
    root = Path(__file__).parents[3]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=root) as server:
        try:
            said = server.stderr.readline()
            assert "http://127.0.0.1:" in said, said
            yield re.search(r"http://[\d.:]+", said)[0]
        finally:
            server.terminate()
        assert "Traceback" not in server.communicate(timeout=30)[1]
