"""What this subject tells the engine."""

from intraday.alarms.alarm import ACKNOWLEDGED, MAILED, AlarmAcknowledged, AlarmsMailed
from intraday.alarms.follow_ups import mail_invoice, mail_status, note_causes, note_refusal
from intraday.alarms.losses import LOSSES, LossesCounted
from intraday.alarms.news import LAST_NEWS, NEWS, NewsNoted
from intraday.alarms.onsets import ONSETS, ExcessChanged
from intraday.alarms.routes import ROUTES
from intraday.engine.subject import Subject
from intraday.engine.transaction import Committing
from intraday.files.letters import LetterEnded
from intraday.participants.register import StatusChanged, SuspendedForDebt
from intraday.settlement.invoices import CreditNoteIssued, InvoiceIssued, ReminderSent

SUBJECT = Subject(
    name="alarms",
    events=[AlarmAcknowledged, AlarmsMailed, LossesCounted, NewsNoted, ExcessChanged],
    tables=[ACKNOWLEDGED, MAILED, LOSSES, NEWS, LAST_NEWS, ONSETS],
    follow_ups={
        Committing: note_causes,
        LetterEnded: note_refusal,
        **dict.fromkeys((InvoiceIssued, CreditNoteIssued, ReminderSent), mail_invoice),
        **dict.fromkeys((StatusChanged, SuspendedForDebt), mail_status),
    },
    routes=ROUTES,
)
