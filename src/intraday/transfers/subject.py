"""What this subject tells the engine."""

from intraday.engine.subject import Subject
from intraday.transfers.jobs import LAPSE, lapse
from intraday.transfers.routes import ROUTES
from intraday.transfers.transfer import TRANSFERS, TransferConfirmed, TransferEnded, TransferProposed

SUBJECT = Subject(
    name="transfers",
    events=[TransferProposed, TransferEnded, TransferConfirmed],
    tables=[TRANSFERS],
    jobs={LAPSE: lapse},
    routes=ROUTES,
)
