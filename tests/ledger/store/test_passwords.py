import traceback
from urllib.parse import quote

import pytest
from click.testing import CliRunner

from exdate import Ledger, Refused
from exdate.cli.program import program
from tests.running import ok, run

# Every piece of a password here holds SECRET, so that a leak of any piece shows.
ODD = "SECRET@SECRET:SECRET/SECRET?SECRET#SECRET&SECRET=SECRET%SECRET  éSECRET"


def assert_hidden(result):
    assert "secret" not in (result.out + result.err).lower(), result


@pytest.fixture(scope="module")
def clerk(postgres):
    postgres.execute(f"CREATE ROLE clerk LOGIN SUPERUSER PASSWORD '{ODD}'")
    yield
    postgres.execute("DROP ROLE clerk")


@pytest.mark.parametrize("form", ["clerk:{password}@{place}", "clerk@{place}?password={password}"])
def test_an_odd_password_works_and_is_never_shown(clerk, postgres_db, form, closed_port):
    def url(password=ODD, place=None):
        place = place or postgres_db.partition("@")[2]
        return "postgresql://" + form.format(password=quote(password, safe=""), place=place)

    assert_hidden(run(url(), "log"))
    assert_hidden(ok(url(), "init"))
    assert_hidden(ok(url(), "verify"))
    assert "SECRET" not in repr(Ledger(url())) + repr(Ledger(url())._access.database.location)
    for wrong, cause in (
        (url(password="SECRET2"), "password authentication failed"),
        (url(place=postgres_db.partition("@")[2] + "x"), "does not exist"),
        (url(place=f"127.0.0.1:{closed_port}/ledger"), "cannot be reached"),
    ):
        result = run(wrong, "init")
        assert result.status == 2 and cause in result.err
        assert_hidden(result)
        with pytest.raises(Refused) as refusal:
            Ledger(wrong).log()
        assert "SECRET" not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://clerk:SECRET@SECRET@{host}/ledger",
        "postgresql://clerk:SECRET@SECRET?SECRET@{host}/ledger",
        "postgresql://clerk:SECRET/SECRET@{host}/ledger",
        "postgresql://clerk:SECRET/ledger",
        "postgresql://clerk:SECRET%00@{host}/ledger",
        "postgresql://clerk:SECRET@127.0.0.1:99999/ledger",
        "postgresql://clerk:SECRET@127.0.0.1:port/ledger",
        "postgresql://{host}/ledger?password=SECRET@SECRET",
        "postgresql://{host}/ledger?password=SECRET&SECRET=SECRET",
        "postgresql://{host}/ledger?password=SECRET&connect_timeout=soon",
        "postgresql://{host}/ledger?password=SECRET&password=SECRET2",
        "postgresql://127.0.0.1/ledger?password=SECRET&port=none",
        "postgresql://{host}/ledger?sslpassword=SECRET",
        "postgresql:/clerk:SECRET@{host}/ledger",
        "postgressql://clerk:SECRET@{host}/ledger",
        "clerk:SECRET@{host}/ledger",
        "host=127.0.0.1 password=SECRET",
        "sqlite://SECRET.db",
    ],
)
def test_a_mistyped_url_is_refused_without_its_password(url, tmp_path, monkeypatch, closed_port):
    monkeypatch.chdir(tmp_path)
    result = run(url.format(host=f"127.0.0.1:{closed_port}"), "init")
    assert result.status == 2
    assert_hidden(result)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://clerk:SECRET@SECRET@127.0.0.1/ledger",
        "postgresql://127.0.0.1/ledger?password=SECRET",
    ],
)
@pytest.mark.parametrize("words", ["", "init", "import", "log --format"])
def test_a_url_in_the_wrong_place_on_the_command_line_is_not_repeated(url, words, tmp_path):
    arguments = ["--db", str(tmp_path / "ledger.db"), *words.split(), url]
    result = CliRunner().invoke(program, arguments, catch_exceptions=False)
    assert result.exit_code == 2 and "SECRET" not in result.output
