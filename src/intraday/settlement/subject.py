"""What this subject tells the engine."""

from intraday.auctions.awards import AwardPaid
from intraday.auctions.course import CalendarSet, OfferDue
from intraday.auctions.queries.credit import DebtsAsked
from intraday.auctions.results import AuctionCleared
from intraday.auctions.returns import ReturnSold
from intraday.engine.planning import DaysUnplanned, ServerStarted
from intraday.engine.setup import ClockSetBack
from intraday.engine.subject import Subject
from intraday.participants.bars import ExclusionEntered
from intraday.settlement.billings import (
    BILLINGS,
    LATE_AWARDS,
    BilledLate,
    BillingClosed,
    BillingHeld,
    BillingOpened,
    LateBillingUndone,
)
from intraday.settlement.dates import PUBLISHED_DATES, InvoiceDatesPublished
from intraday.settlement.follow_ups import (
    check_time_to_pay,
    expect_afresh,
    expect_again,
    expect_credit_for_return,
    expect_credits,
    expect_invoices,
    forfeit_before_offer,
    start,
)
from intraday.settlement.invoices import (
    BALANCES,
    INVOICES,
    SERIES,
    UNPAID,
    CreditNoteIssued,
    CreditNotePaidOut,
    InvoiceCancelled,
    InvoiceDefaulted,
    InvoiceIssued,
    InvoicePaid,
    ReminderSent,
    YearForfeited,
)
from intraday.settlement.jobs.credit import add_debts
from intraday.settlement.jobs.exclusions import EXCLUSION, apply_exclusion, run_exclusion
from intraday.settlement.jobs.steps import run_settlement
from intraday.settlement.jobs.suspensions import SUSPENSION, run_suspension
from intraday.settlement.ledger import SETTLEMENT
from intraday.settlement.offices import RATES, RateEntered
from intraday.settlement.payments import (
    AWAITING_RATES,
    PAYMENTS,
    InvoiceOverpaid,
    PaymentDismissed,
    PaymentEntered,
    PaymentMatched,
    PaymentUnmatched,
)
from intraday.settlement.routes import ROUTES
from intraday.settlement.statements import STATEMENTS, StatementIssued

SUBJECT = Subject(
    name="settlement",
    events=[
        *(BillingOpened, BillingHeld, BillingClosed, BilledLate, LateBillingUndone),
        InvoiceDatesPublished,
        *(InvoiceIssued, CreditNoteIssued, InvoicePaid, InvoiceCancelled, ReminderSent),
        *(InvoiceDefaulted, YearForfeited, CreditNotePaidOut, InvoiceOverpaid),
        RateEntered,
        *(PaymentEntered, PaymentUnmatched, PaymentMatched, PaymentDismissed),
        StatementIssued,
    ],
    tables=[
        BILLINGS,
        LATE_AWARDS,
        PUBLISHED_DATES,
        INVOICES,
        BALANCES,
        UNPAID,
        SERIES,
        RATES,
        PAYMENTS,
        AWAITING_RATES,
        STATEMENTS,
    ],
    debt_tables=[UNPAID, BILLINGS],
    jobs={SETTLEMENT: run_settlement, SUSPENSION: run_suspension, EXCLUSION: run_exclusion},
    follow_ups={
        ServerStarted: start,
        ClockSetBack: expect_again,
        DaysUnplanned: expect_afresh,
        ExclusionEntered: apply_exclusion,
        CalendarSet: check_time_to_pay,
        AuctionCleared: expect_invoices,
        AwardPaid: expect_credits,
        ReturnSold: expect_credit_for_return,
        DebtsAsked: add_debts,
        OfferDue: forfeit_before_offer,
    },
    routes=ROUTES,
)
