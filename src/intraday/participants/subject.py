"""What this subject tells the engine."""

from intraday.engine.subject import Subject
from intraday.participants.access import (
    ACCOUNTS,
    CREDENTIALS,
    DIGESTS,
    AccountCreated,
    CredentialIssued,
    CredentialRevoked,
)
from intraday.participants.notices import NOTICES, NoticeSent
from intraday.participants.register import (
    PARTICIPANTS,
    ParticipantRegistered,
    RegistrationChanged,
    StatusChanged,
    SuspendedForDebt,
    SuspensionLifted,
)
from intraday.participants.routes import ROUTES

SUBJECT = Subject(
    name="participants",
    events=[
        *(AccountCreated, CredentialIssued, CredentialRevoked),
        NoticeSent,
        *(ParticipantRegistered, RegistrationChanged, StatusChanged, SuspendedForDebt, SuspensionLifted),
    ],
    tables=[ACCOUNTS, CREDENTIALS, DIGESTS, NOTICES, PARTICIPANTS],
    routes=ROUTES,
)
