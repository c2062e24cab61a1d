"""Prometheus metrics, read from the plain counters when they are asked for."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from intraday.alarms.news import STAFF
from intraday.allocation.measurements import Distribution
from intraday.api.alarms import STAFF_KINDS
from intraday.api.codes import CODES
from intraday.api.messages import CloseCode
from intraday.files.delivery.worker import DeliveryWorker
from intraday.server.hub import Hub

_OUTCOMES = (
    *("accepted", "not_eligible", "expired", "gate_not_open", "gate_closed"),
    *("not_published", "halted", "insufficient_atc"),
)


async def render_metrics(hub: Hub) -> bytes:
    """This server's metrics in Prometheus's text format."""
    mirrors = hub.platform.mirrors
    lags = dict(zip(mirrors, await asyncio.gather(*(mirror.lag() for mirror in mirrors.values())), strict=True))
    if None not in lags.values():
        await hub.alarms.read(STAFF)
    await hub.alarms.review()
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Collector(hub, {name: lag for name, lag in lags.items() if lag is not None}))
    return generate_latest(registry)


class _Collector(Collector):
    def __init__(self, hub: Hub, lags: dict[str, int]) -> None:
        self._hub = hub
        self._lags = lags

    def collect(self) -> Iterator[Metric]:
        hub, platform = self._hub, self._hub.platform
        queues = {mirror.border.name: queue for mirror, queue in hub.allocation.queues.items()}
        measured = {name: queue.measured for name, queue in queues.items()}

        decisions = CounterMetricFamily("intraday_decisions", "Requests decided here.", labels=["border", "outcome"])
        for border, each in measured.items():
            for outcome in _OUTCOMES:
                decisions.add_metric([border, outcome], each.outcomes[outcome])
        yield decisions

        repeats = {border: each.repeats for border, each in measured.items()}
        yield _counter("repeated_requests", "Requests whose id was known.", "border", repeats)
        latency = {border: each.latency_seconds for border, each in measured.items()}
        yield _histogram("decision_latency_seconds", "From a request's arrival to its answer.", latency)
        sizes = {border: each.batch_size for border, each in measured.items()}
        yield _histogram("batch_size", "Requests per script call.", sizes)
        backlog = {border: queue.backlog for border, queue in queues.items()}
        yield _gauge("backlog", "Requests awaiting a decision.", "border", backlog)

        jobs = CounterMetricFamily("intraday_jobs", "Attempts at jobs here.", labels=["border", "kind", "outcome"])
        for border, runner in hub.job_runners.items():
            for kind, outcome in product(platform.registry.jobs, ("done", "failed")):
                jobs.add_metric([border, kind, outcome], runner.outcomes[kind, outcome])
        yield jobs
        failing = {border: sum(job.failures > 0 for job in runner.agenda) for border, runner in hub.job_runners.items()}
        yield _gauge("failing_jobs", "Jobs that have failed and are being retried.", "border", failing)
        archiving = {border: int(archiver.failing) for border, archiver in hub.archivers.items()}
        yield _gauge("archiving_failed", "1 if the last round of archiving here failed.", "border", archiving)
        yield from _deliveries(hub.delivery_workers)
        alarms = Counter(each.kind for each in hub.alarms.unsettled())
        yield _gauge("alarms", "The staff's alarms.", "kind", {kind: alarms[kind] for kind in STAFF_KINDS})

        mirrors = platform.mirrors.items()
        yield _gauge("journal_seq", "The last seq applied here.", "journal", {n: m.position.seq for n, m in mirrors})
        yield _gauge("journal_lag", "Records not yet applied here.", "journal", self._lags)
        yield GaugeMetricFamily("intraday_ready", "1 while requests can be decided.", int(platform.ready))
        yield GaugeMetricFamily("intraday_connections", "Open websockets.", len(hub.sessions))
        dropped = {code.name.lower(): hub.dropped[code.name.lower()] for code in CloseCode}
        yield _counter("dropped_connections", "Websockets closed by the server.", "reason", dropped)
        yield _counter("errors", "Refusals that were no decision.", "code", dict.fromkeys(CODES, 0) | hub.errors)
        yield _counter("rewinds", "Rewinds that were noticed here.", "journal", {n: hub.rewinds[n] for n, _ in mirrors})
        yield _gauge("store_full", "1 while the store has no room.", "journal", {n: int(m.is_full) for n, m in mirrors})
        yield CounterMetricFamily("intraday_failed_logins", "Credentials refused.", hub.authenticator.failures)


def _deliveries(workers: list[DeliveryWorker[Any]]) -> Iterator[Metric]:
    labels = ["border", "channel"]
    tried = CounterMetricFamily(
        "intraday_deliveries", "Attempts to deliver documents here.", labels=[*labels, "outcome"]
    )
    left = GaugeMetricFamily("intraday_undelivered_documents", "Deliveries not ended.", labels=[*labels, "status"])
    for worker in workers:
        place = [worker.border, worker.channel]
        for outcome in ("delivered", "failed"):
            tried.add_metric([*place, outcome], worker.outcomes[outcome])
        for status in ("waiting", "failing"):
            left.add_metric([*place, status], sum(each.status == status for each in worker.undelivered))
    yield from (tried, left)


def _counter(name: str, text: str, label: str, values: dict[str, int]) -> Metric:
    family = CounterMetricFamily(f"intraday_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _gauge(name: str, text: str, label: str, values: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(f"intraday_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _histogram(name: str, text: str, by_border: dict[str, Distribution]) -> Metric:
    family = HistogramMetricFamily(f"intraday_{name}", text, labels=["border"])
    for border, each in by_border.items():
        bounds = [*(str(float(bound)) for bound in each.bounds), "+Inf"]
        counts, total = each.counted()
        family.add_metric([border], list(zip(bounds, counts, strict=True)), total)
    return family
