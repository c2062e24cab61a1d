"""The routes of auctions, bids, results, complaints and long-term awards."""

from intraday.auctions.commands.awards import enter_award
from intraday.auctions.commands.bids import enter_sheet, send_bids
from intraday.auctions.commands.calendar import announce, cancel, postpone
from intraday.auctions.commands.complaints import complain
from intraday.auctions.queries.auctions import list_auctions, show_auction
from intraday.auctions.queries.awards import list_awards
from intraday.auctions.queries.bids import read_bids
from intraday.auctions.queries.credit import read_credit
from intraday.auctions.queries.results import list_complaints, read_curve, read_results
from intraday.auctions.queries.returns import list_returns
from intraday.auctions.queries.timetable import read_timetable
from intraday.engine.callers import ANYONE, KNOWN, OPERATOR, PARTICIPANT
from intraday.engine.routes import Route

ROUTES = [
    Route("GET", "/timetable/{border}/{day}", ANYONE, read_timetable, "get_timetable"),
    Route("GET", "/auctions", ANYONE, list_auctions, "get_auctions"),
    Route("GET", "/auctions/{id}", ANYONE, show_auction, "get_auction"),
    Route("PUT", "/auctions/{id}", OPERATOR, announce, "put_auction"),
    Route("POST", "/auctions/{id}/postponement", OPERATOR, postpone, "post_postponement"),
    Route("POST", "/auctions/{id}/cancellation", OPERATOR, cancel, "post_cancellation"),
    Route("PUT", "/auctions/{id}/bids", PARTICIPANT, send_bids, "put_bids"),
    Route("GET", "/auctions/{id}/bids", KNOWN, read_bids, "get_bids"),
    Route("POST", "/auctions/{id}/sheets", OPERATOR, enter_sheet, "post_sheet", status=201),
    Route("GET", "/auctions/{id}/results", ANYONE, read_results, "get_results"),
    Route("GET", "/auctions/{id}/curve", ANYONE, read_curve, "get_curve"),
    Route("POST", "/auctions/{id}/complaints", PARTICIPANT, complain, "post_complaint", status=201),
    Route("GET", "/auctions/{id}/returns", KNOWN, list_returns, "get_returns"),
    Route("GET", "/participants/{eic}/credit", KNOWN, read_credit, "get_credit"),
    Route("GET", "/complaints", KNOWN, list_complaints, "get_complaints"),
    Route("GET", "/awards", KNOWN, list_awards, "get_awards"),
    Route("POST", "/awards", OPERATOR, enter_award, "post_award", status=201),
]
