"""The operators' files that were refused lately."""

import msgspec

from intraday.api.imports import RefusedImport
from intraday.engine.platform import Platform

REFUSED_IMPORTS, MOST_REFUSED = "refused_imports", 100

_decode = msgspec.json.Decoder(RefusedImport).decode


async def read_refused_imports(platform: Platform) -> list[RefusedImport]:
    """The newest first."""
    return [_decode(each) for each in await platform.market.journal.notes(REFUSED_IMPORTS)]
