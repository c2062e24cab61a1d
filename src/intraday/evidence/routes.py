"""The routes of the journal, explanations and summaries."""

from intraday.engine.callers import ANYONE, KNOWN
from intraday.engine.routes import Route
from intraday.evidence.queries.explanation import explain
from intraday.evidence.queries.journal import read_journal
from intraday.evidence.queries.summary import read_summary

ROUTES = [
    Route("GET", "/journal", KNOWN, read_journal, "get_journal", media=["application/x-ndjson", "text/csv"]),
    Route("GET", "/explain", KNOWN, explain, "get_explanation"),
    Route("GET", "/capacity/{direction}/{day}/summary", ANYONE, read_summary, "get_summary"),
]
