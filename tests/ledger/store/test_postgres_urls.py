from urllib.parse import quote

import pytest

from ledger.store.location import locate
from tests.running import ok

conninfo = pytest.importorskip("psycopg.conninfo")


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "/ledger",
        ":5433/ledger",
        "desk@one.invalid",
        "desk:p%40ss+word@one.invalid:5433/my%20ledger?sslmode=verify-full&connect_timeout=3",
        "one.invalid:123,two.invalid:456/ledger?target_session_attrs=read-write",
        "one.invalid,two.invalid:456/ledger",
        "[2001:db8::1234]:5433,[::1]/ledger",
        "%2Fvar%2Frun%2Fpostgresql/ledger",
        "/ledger?host=/var/run/postgresql&port=5433",
        "/ledger?host=one.invalid,two.invalid&port=5433",
        "/ledger?host=::1",
        "one.invalid:5432/ledger?user=desk@tenant&password=a+b",
        "one.invalid/ledger?options=-c%20search_path%3Dbooks",
        "one.invalid/ledger?ssl=true",
        "one.invalid/ledger?requiressl=1",
    ],
)
def test_a_url_means_what_it_means_to_libpq(rest):
    url = f"postgresql://{rest}"
    assert locate(url).libpq_options == conninfo.conninfo_to_dict(url)


@pytest.mark.parametrize(
    ("rest", "options"),
    [
        ("?options=-c+search_path=books", {"options": "-c search_path=books"}),
        (
            "?host=one.invalid:1&host=two.invalid:2",
            {"host": "one.invalid,two.invalid", "port": "1,2"},
        ),
    ],
)
def test_sqlalchemys_spellings_are_read_too(rest, options):
    assert locate(f"postgresql+psycopg://{rest}").libpq_options == options


def test_a_ledger_is_reached_by_its_socket_folder_and_as_a_second_host(
    postgres, postgres_db, closed_port
):
    ok(postgres_db, "init")
    for host in (quote(str(postgres.folder), safe=""), f"127.0.0.1:{closed_port},127.0.0.1"):
        assert "up to date" in ok(postgres_db.replace("127.0.0.1", host), "init").out
