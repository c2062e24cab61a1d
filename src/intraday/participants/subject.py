"""What this subject tells the engine."""

from intraday.engine.subject import Subject
from intraday.participants.access import (
    ACCOUNTS,
    CREDENTIALS,
    DIGESTS,
    AccountChanged,
    AccountCreated,
    CredentialIssued,
    CredentialRevoked,
)
from intraday.participants.notices import NOTICES, NoticeSent
from intraday.participants.register import (
    PARTICIPANTS,
    ContactChanged,
    CreditLimitSet,
    ParticipantRegistered,
    RegistrationChanged,
    RegistrationRenewed,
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
        *(AccountChanged, ContactChanged, CreditLimitSet, RegistrationRenewed),
        *(ParticipantRegistered, RegistrationChanged, StatusChanged, SuspendedForDebt, SuspensionLifted),
    ],
    tables=[ACCOUNTS, CREDENTIALS, DIGESTS, NOTICES, PARTICIPANTS],
    routes=ROUTES,
)
