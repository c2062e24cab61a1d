"""Importing files."""

import asyncio
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from aiohttp import web

from intraday.documents.readings import Reading
from intraday.documents.text import is_xml
from intraday.market.refusals import Refusal
from intraday.server.auth import OPERATOR, PARTICIPANT
from intraday.server.routing import Call, RefusalInXml, route, xml_response
from intraday.server.uploads import Upload
from intraday.service.imports.importing import ImportQuery, apply_reading, question_for
from intraday.service.imports.reports import Report
from intraday.service.requests import keep_to_rate

if TYPE_CHECKING:
    from intraday.documents.acknowledgement import Answering


@route("POST", "/imports", OPERATOR | PARTICIPANT, media=["application/xml"], takes_file=True)
async def post_import(call: Call, query: ImportQuery) -> Report | web.Response:
    """Import a file, whole or not at all: capacity from an operator, bids or nominations from a participant."""
    platform, caller = call.platform, call.caller
    question = question_for(platform, caller, query)
    if not caller.is_staff:
        keep_to_rate(platform, caller.name)
    async with call.hub.uploads.receive(call.request, caller.name) as upload:
        sender, reading = replace(call, data=upload.digest.encode()).sender, Reading()
        try:
            reading = await call.hub.parsers.read(upload.chunks, question)
            call.check_credential()
            report = await apply_reading(platform, sender, query, reading, upload.arrival)
            await asyncio.sleep(0)  # applying a year and encoding its report each take a while
        except Refusal as refusal:
            # With `unavailable` the outcome is unknown, which an acknowledgement cannot say.
            if refusal.code == "unavailable" or not _is_acknowledged(call, upload):
                raise
            from intraday.documents.acknowledgement import rejection

            raise RefusalInXml(refusal, rejection(_answering(call, upload, reading), refusal)) from None
        if not _is_acknowledged(call, upload):
            return report
        from intraday.documents.acknowledgement import acceptance

        about = _answering(call, upload, reading)._replace(received_at=report.received_at)
        return xml_response(acceptance(about, _notes(report), report.left_out, report.roundings))


def _is_acknowledged(call: Call, upload: Upload) -> bool:
    wants_json = call.request.headers.get("Accept", "").strip().lower() == "application/json"
    return not call.caller.is_staff and not wants_json and is_xml(b"".join(upload.chunks[:4]))


def _answering(call: Call, upload: Upload, reading: Reading) -> "Answering":
    """We answer as whom the document addresses, or else as a TSO of the border."""
    from intraday.documents.acknowledgement import Answering

    border = call.platform.desks_for(reading.border)[0].border
    names = (
        reading.header and reading.header.receiver,
        *(tso.eic for tso in border.tsos.values()),
        *border.areas.values(),
    )
    ourselves = next(name for name in names if name and re.fullmatch(r"[!-~]{1,16}", name))
    return Answering(ourselves, call.caller.name, upload.arrival, upload.digest, reading.header)


def _notes(report: Report) -> list[str]:
    notes = ["This is a preview; nothing was changed."] if report.dry_run else []
    notes.append(f"Received at {report.received_at}.")
    for each in report.bids:
        notes.append(
            f"{each.auction}: {len(each.new_bids)} bids" + (f", receipt {each.receipt}." if each.receipt else ".")
        )
    return notes + [f"{each.cai} on {each.day} with {each.counterpart}: {each.status}." for each in report.nominations]
