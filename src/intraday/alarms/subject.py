"""What this subject tells the engine."""

from intraday.alarms.alarm import ACKNOWLEDGED, AlarmAcknowledged
from intraday.alarms.follow_ups import note_causes, note_restore
from intraday.alarms.news import NEWS, NewsNoted
from intraday.alarms.onsets import ONSETS, ExcessChanged
from intraday.alarms.routes import ROUTES
from intraday.engine.setup import MarketRestored
from intraday.engine.subject import Subject
from intraday.engine.transaction import Committing

SUBJECT = Subject(
    name="alarms",
    events=[AlarmAcknowledged, NewsNoted, ExcessChanged],
    tables=[ACKNOWLEDGED, NEWS, ONSETS],
    follow_ups={Committing: note_causes, MarketRestored: note_restore},
    routes=ROUTES,
)
