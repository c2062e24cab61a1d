"""What this subject tells the engine."""

from intraday.allocation.routes import ROUTES
from intraday.engine.subject import Subject

SUBJECT = Subject(name="allocation", routes=ROUTES)
