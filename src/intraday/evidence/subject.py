"""What this subject tells the engine."""

from intraday.engine.subject import Subject
from intraday.evidence.routes import ROUTES

SUBJECT = Subject(name="evidence", routes=ROUTES)
