"""Files sent with a form. A browser cannot be handed a file back, so it waits on the server."""

from collections.abc import MutableMapping
from hashlib import sha256

from starlette.requests import Request

from exdate.web.approvals.instructions import Attachment
from exdate.web.routing import posted_in, visitor_of
from exdate.web.site import site_of
from ledger.faults import Fault, Refused


def keep_files(request: Request, typed: MutableMapping[str, str]) -> None:
    """Keep the files just sent, and note their hashes among the form's other fields."""
    uploads, user = site_of(request).uploads, visitor_of(request).name
    for field, files in posted_in(request).files.items():
        by_hash = {sha256(f.name.encode() + b"\0" + f.content).hexdigest(): f for f in files}
        for digest, file in by_hash.items():
            uploads.put((user, digest), file)
        typed[f"kept_{field}"] = " ".join(by_hash)


def kept_files(request: Request, typed: MutableMapping[str, str], field: str) -> list[Attachment]:
    """The files kept for a field. If one is gone the form is refused, not sent without it."""
    uploads, user = site_of(request).uploads, visitor_of(request).name
    files = [uploads.find((user, each)) for each in typed.get(f"kept_{field}", "").split()]
    if None in files:
        del typed[f"kept_{field}"]
        raise Refused(Fault("the server no longer has it. Choose the file again.", field))
    return [file for file in files if file]


def kept_names(request: Request, typed: MutableMapping[str, str], field: str) -> list[str]:
    uploads, user = site_of(request).uploads, visitor_of(request).name
    files = (uploads.find((user, each)) for each in typed.get(f"kept_{field}", "").split())
    return [file.name for file in files if file]
