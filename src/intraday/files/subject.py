"""What this subject tells the engine."""

from intraday.book.restrictions import RestrictionLifted
from intraday.engine.planning import DayPlanned, ServerStarted
from intraday.engine.subject import Subject
from intraday.engine.transaction import Committing
from intraday.files.deliveries import DELIVERIES, DeliveryEnded, DeliveryFailed, DocumentQueued
from intraday.files.jobs import (
    DOCUMENTS,
    ELIGIBLE,
    plan_coming_documents,
    plan_documents,
    plan_held_documents,
    send_changes,
    send_documents,
    send_eligible,
)
from intraday.files.letters import LETTERS, LetterEnded, LetterFailed, LetterQueued
from intraday.files.reading.accepted import ACCEPTED_VERSIONS, DocumentAccepted
from intraday.files.routes import ROUTES
from intraday.files.writing.versions import DOCUMENT_VERSIONS, LATEST_VERSIONS, DocumentIssued

SUBJECT = Subject(
    name="files",
    events=[
        *(DocumentQueued, DeliveryFailed, DeliveryEnded, DocumentAccepted, DocumentIssued),
        *(LetterQueued, LetterFailed, LetterEnded),
    ],
    tables=[DELIVERIES, ACCEPTED_VERSIONS, DOCUMENT_VERSIONS, LATEST_VERSIONS, LETTERS],
    jobs={DOCUMENTS: send_documents, ELIGIBLE: send_eligible},
    planned_jobs=[DOCUMENTS],
    follow_ups={
        DayPlanned: plan_documents,
        ServerStarted: plan_coming_documents,
        Committing: send_changes,
        RestrictionLifted: plan_held_documents,
    },
    routes=ROUTES,
)
