"""Every page of the console."""

from exdate.web.pages import (
    audit,
    board,
    closing,
    comparing,
    indexes,
    live,
    mistakes,
    proposals,
    securities,
    signing,
    writing,
)

ROUTERS = (
    board.router,
    closing.reading,
    closing.operating,
    indexes.router,
    live.router,
    comparing.reading,
    comparing.operating,
    securities.router,
    audit.router,
    mistakes.reading,
    mistakes.operating,
    writing.router,
    proposals.reading,
    proposals.operating,
    proposals.approving,
    signing.router,
)
