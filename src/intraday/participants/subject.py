"""What this subject tells the engine."""

from intraday.engine.changing import NOTICE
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
from intraday.participants.jobs import send_rules_notice
from intraday.participants.notices import NOTICES, NOTIFIED, ChangeNotified, NoticeSent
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
        *(NoticeSent, ChangeNotified),
        *(AccountChanged, ContactChanged, CreditLimitSet, RegistrationRenewed),
        *(ParticipantRegistered, RegistrationChanged, StatusChanged, SuspendedForDebt, SuspensionLifted),
    ],
    tables=[ACCOUNTS, CREDENTIALS, DIGESTS, NOTICES, NOTIFIED, PARTICIPANTS],
    jobs={NOTICE: send_rules_notice},
    routes=ROUTES,
)
