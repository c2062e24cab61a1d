"""Where a request enters: from a websocket by `Allocation.way_in`, and over HTTP by `request_capacity`."""

import asyncio
from collections.abc import Awaitable, Callable

from intraday.allocation.admission import Admission
from intraday.allocation.late_queue import LateQueue
from intraday.allocation.queue import Answering, RequestQueue
from intraday.allocation.results import result_of, rules_changed
from intraday.api.requests import CapacityRequest, Result
from intraday.book.decisions import NO_PROFILES, Decision
from intraday.engine.allowances import allowance_day
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform, Service
from intraday.engine.transaction import recall, receipt_for
from intraday.market.refusals import Refusal
from intraday.store.commits import Tally
from intraday.store.connection import StoreUnavailable


class Allocation(Service):
    """The queues of all borders."""

    def __init__(
        self, platform: Platform, earlier_arrivals: Callable[[], Awaitable[None]], answering: Answering
    ) -> None:
        self.earlier_arrivals = earlier_arrivals
        """Waits until the requests that have reached the server's websockets so far are queued."""
        self._platform = platform
        room = platform.limits.waiting_requests
        self.queues = {
            each: RequestQueue(each, room, answering, LateQueue(each, room, answering))
            for each in platform.borders.values()
        }
        self._by_direction: dict[str, tuple[Admission, RequestQueue]] = {}
        for mirror, queue in self.queues.items():
            self._by_direction |= dict.fromkeys(mirror.border.directions, (Admission(platform, mirror), queue))

    def start(self) -> None:
        """Begin to decide."""
        for queue in self.queues.values():
            self._platform.spawn(queue.run())
            self._platform.spawn(queue.late.run())

    def way_in(self, direction: str) -> tuple[Admission, RequestQueue]:
        """What a request for this direction goes through. After adding some to a queue, call `dispatch`."""
        if direction not in self._by_direction:
            self._platform.mirror(direction)  # which refuses it
        return self._by_direction[direction]

    def dispatch(self) -> None:
        """Send the store whatever waits and can go."""
        for queue in self.queues.values():
            queue.dispatch()

    async def drain(self) -> None:
        """Wait until every queued request has been answered."""
        for queue in self.queues.values():
            await queue.drained()
            await queue.late.drained()


async def request_capacity(platform: Platform, sender: Sender, asked: CapacityRequest) -> Result:
    """Request intraday capacity. Sending the same id again gives the first answer."""
    mirror, allocation, arrival = platform.mirror(asked.direction), platform.service(Allocation), platform.clock.now()
    await allocation.earlier_arrivals()
    admission, queue = allocation.way_in(asked.direction)
    request = admission.admit(sender.caller, asked, arrival, platform.clock.now())
    border = mirror.border
    if sender.idempotency_key and request.outcome != NO_PROFILES:
        # The id already makes a repeat harmless. This only stops one key from serving two requests. It comes
        # after admission, so that a refusal leaves the key unused and the wait cannot make a request miss its gate.
        # Beyond the allowance the key is not stored, and the request goes ahead.
        limits, tally = platform.limits, Tally(allowance_day(request.received_at), "keys", sender.caller.name)
        most = limits.ineligible_decisions_per_day if request.outcome == "not_eligible" else limits.rejections_per_day
        if earlier := await mirror.journal.claim_receipt(sender.receipt_key, receipt_for(sender, None), tally, most):
            recall(earlier, sender, object)
        if mirror.border is not border:
            raise rules_changed(asked.day)
        if platform.stopping:
            raise StoreUnavailable("the server is stopping")
    answered: asyncio.Future[Decision | Refusal] = asyncio.get_running_loop().create_future()
    queue.enqueue(request, lambda _, outcome: answered.set_result(outcome))
    outcome = await asyncio.shield(answered)
    if isinstance(outcome, Refusal):
        raise outcome
    return result_of(outcome, platform)
