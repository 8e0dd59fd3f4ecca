"""Every route, as each role and as nobody."""

import pytest

from exdate.web.app import ROUTERS
from tests.exdate.web.trees import CLOSES, SPLIT, head
from tests.exdate.web.visiting import Seen

RANKS = [None, "reader", "operator", "approver"]
FILE = "id,type,effective,security,amount\nalder-pays,dividend,2024-03-07,ALDER,1\n"
WHY = {"reason": "the notice says so"}
# The routes of each role, and a body that it may send. Two proposals wait.
ROUTES = {
    None: {
        "GET /sign-in": None,
        "POST /sign-in": {},
        "GET /health": None,
        "HEAD /health": None,
        "POST /sign-out": {},
    },
    "reader": {
        **{f"GET /{each}": None for each in ("", "log", "proposals", "event?id=birch-pays")},
        **{f"GET /{each}?id=proposal-12": None for each in ("proposal", "proposal-file")},
        **{
            f"GET /{each}?index=TREES": None
            for each in (
                *("index", "levels", "holdings", "explain", "upcoming", "warnings", "restatement"),
                *(f"api/v1/{each}" for each in ("levels", "holdings", "divisors", "bridge")),
                *(f"api/v1/{each}" for each in ("upcoming", "restate", "check", "log")),
                *(f"api/v1/{each}" for each in ("notice", "evidence")),
            )
        },
        **{
            f"GET /api/v1/{each}": None
            for each in (
                *("indexes", "proposals", "rulebooks", "verify", "export", "openapi.json"),
                *("adjusted?security=BIRCH", "explain?id=birch-pays", "versions?id=birch-pays"),
                *("proposal?id=proposal-12", "schedule?index=TREES&year=2024"),
            )
        },
        **{
            f"GET /{each}": None
            for each in ("go?q=e", "findings", "verify", "security?security=ALDER")
        },
        **{
            f"{method} /{each}?index=TREES": {}
            for method in ("GET", "POST")
            for each in ("reconcile", "review")
        },
        **{f"GET /{each}?index=TREES": None for each in ("notice", "evidence")},
        "GET /client-file?date=2024-03-07&folder=2024-03-07&name=levels.csv": None,
        **{f"GET /{each}": None for each in ("ticks", "api/v1/live", "api/v1/live-stream")},
        "POST /api/v1/reconcile?index=TREES": "date,level\n2024-03-04,1000\n",
        "POST /api/v1/review?index=TREES&on=2024-03-18": "security,shares\nALDER,1000\n",
        "POST /api/v1/eligible?index=TREES&on=2024-03-18": "security\nALDER\n",
        "POST /api/v1/backtest?index=TREES&from=2024-01-01&to=2024-12-31": "security\nALDER\n",
    },
    "operator": {
        **{
            f"{method} /{each}": {"through": "2024-03-07", **SPLIT, **WHY}
            for method in ("GET", "POST")
            for each in (
                "append?type=split",
                "cancel?id=birch-pays",
                "publish?index=TREES",
                "dismiss",
            )
        },
        **{f"{method} /correct?id=birch-pays": {} for method in ("GET", "POST")},
        **{f"{method} /upload": {} for method in ("GET", "POST")},
        **{f"{method} /close": {"date": "2024-03-07"} for method in ("GET", "POST")},
        **{f"{method} /mend?index=TREES": WHY for method in ("GET", "POST")},
        "POST /record-review?index=TREES": {},
        "POST /reject?id=proposal-12": WHY,
        "POST /api/v1/events": {"events": [SPLIT | {"id": "another"}], "force": True},
        "POST /api/v1/event-files": FILE.replace("alder-pays", "another"),
        "POST /api/v1/prices": CLOSES,
        "POST /api/v1/trades": "2024-03-08T09:30:00,ALDER,81",
        "POST /api/v1/reviews?index=TREES&on=2024-03-18": "security\nALDER\n",
        "POST /api/v1/corrections": {"id": "birch-pays", "changes": {"amount": "8"}, **WHY},
        "POST /api/v1/cancellations": {"id": "birch-pays", **WHY},
        "POST /api/v1/publications": {"index": "TREES", "through": "2024-03-07"},
        "POST /api/v1/mends": {"index": "TREES", **WHY},
        "POST /api/v1/closes": {"date": "2024-03-07"},
        "POST /api/v1/dismissals": {"through": "2024-03-07", **WHY},
        "POST /api/v1/uploads": {"kind": "prices", "files": [{"text": CLOSES}]},
        "POST /api/v1/rejections": {"proposal": "proposal-12", **WHY},
    },
    "approver": {
        "POST /approve?id=proposal-13": {"previewed_at": "13"},
        "POST /api/v1/approvals": {"proposal": "proposal-13"},
    },
}
# Those who are let in here are then refused by the ledger, or by the form.
REFUSED_WITHIN = {
    "POST /sign-in": 403,
    "POST /upload": 422,
    "POST /record-review?index=TREES": 422,
    "GET /client-file?date=2024-03-07&folder=2024-03-07&name=levels.csv": 404,
    "POST /correct?id=birch-pays": 422,
    "GET /api/v1/schedule?index=TREES&year=2024": 422,
    "POST /api/v1/review?index=TREES&on=2024-03-18": 422,
    "POST /api/v1/backtest?index=TREES&from=2024-01-01&to=2024-12-31": 422,
    "POST /api/v1/reviews?index=TREES&on=2024-03-18": 422,
    "POST /api/v1/rejections": 409,
    "POST /api/v1/approvals": 409,
}


def test_the_walk_leaves_out_no_route():
    walked = {each.partition("?")[0] for routes in ROUTES.values() for each in routes}
    served = [route for router in ROUTERS for route in router.routes]
    assert walked == {f"{method} {route.path}" for route in served for method in route.methods}


def _request(route, body, person, system, csrf):
    method, path = route.split()
    if method != "POST":
        return (system if path.startswith("/api") else person).request(method, path)
    if not path.startswith("/api"):
        return person.post(path, data={**body, "csrf": csrf})
    if isinstance(body, str):
        return system.post(path, content=body, headers={"content-type": "text/csv"})
    return system.post(path, json=body)


@pytest.mark.parametrize("role", RANKS)
def test_each_route_admits_its_role_and_those_above(four_eyes, role):
    four_eyes.ledger.publish("TREES", through="2024-03-07")
    four_eyes.site.live.close()  # So that each stream ends at once.
    proposer = four_eyes.system("operator")
    proposed = [
        _request("POST /api/v1/event-files", FILE, None, proposer, None),
        proposer.post("/api/v1/events", json={"events": [SPLIT]}),
    ]
    assert [each.json()["proposal"] for each in proposed] == ["proposal-12", "proposal-13"]
    person = four_eyes.person(role) if role else four_eyes.stranger()
    system = four_eyes.system(role) if role else four_eyes.stranger()
    csrf = next(iter(Seen(person.get("/sign-in", follow_redirects=True)).forms.values()))["csrf"]

    # Signing out comes last.
    for needed in RANKS[::-1]:
        for route, body in ROUTES[needed].items():
            before = head(four_eyes.ledger)
            answer = _request(route, body, person, system, csrf)
            to_sign_in = answer.headers.get("location", "").startswith("/sign-in")
            if RANKS.index(role) >= RANKS.index(needed):
                expected = REFUSED_WITHIN.get(route)
                assert answer.status_code in ([expected] if expected else range(200, 304)), route
                assert not to_sign_in or route == "POST /sign-out", route
                continue
            if role:
                assert answer.status_code == 403, route
                assert f"takes the role {needed}" in answer.text, route
            else:
                assert answer.status_code == 401 if "/api/" in route else to_sign_in, route
            assert head(four_eyes.ledger) == before, route
            assert "ALDER" not in answer.text, route


def test_a_reader_is_offered_no_write(console):
    console.ledger.publish("TREES", through="2024-03-07")
    pages = ("/", "/index?index=TREES", "/event?id=birch-pays", "/restatement?index=TREES")

    def writes(role):
        client = console.person(role)
        paths = {link.partition("?")[0] for page in pages for link in Seen(client.get(page)).links}
        return paths & {"/append", "/correct", "/cancel", "/publish", "/close"}

    assert not writes("reader")
    assert len(writes("operator")) == 5


def test_a_new_role_counts_at_once(console):
    person, system = console.person("operator"), console.system("operator")
    assert person.get("/append").status_code == 200
    console.accounts.set_role("operator", "reader")
    assert person.get("/append").status_code == 403
    assert system.post("/api/v1/events", json={"events": [SPLIT]}).status_code == 403
    console.accounts.disable("operator")
    assert person.get("/").status_code == 303
    assert system.get("/api/v1/indexes").status_code == 401
    console.accounts.set_role("operator", "operator")
    assert person.get("/").status_code == 303
