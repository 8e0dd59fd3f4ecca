"""Answers that are saved, not shown."""

import io
import re
from typing import Any

from starlette.responses import Response

from exdate import Table
from exdate.reports.tables import write_csv


def attachment(name: str) -> dict[str, str]:
    safe = re.sub(r"[^A-Za-z0-9._-]+", "_", name)[-100:]
    return {"Content-Disposition": f'attachment; filename="{safe}"'}


def csv_response(table: Table[Any], name: str) -> Response:
    text = io.StringIO()
    write_csv(table, text)
    return Response(text.getvalue(), media_type="text/csv", headers=attachment(f"{name}.csv"))
