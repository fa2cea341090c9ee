"""The store's statistics as Prometheus metrics."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from app.store import JobStore


class StoreCollector(Collector):
    def __init__(self, store: JobStore) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        found = self._store.statistics()
        for name, meaning, value in (
            ("queue_depth", "Jobs that wait for a worker.", found.queued),
            ("jobs_running", "Jobs that are being solved.", found.running),
            ("workers", "Workers that are ready or solving.", len(self._store.tickets.worker_hosts())),
            ("webhooks_pending", "Webhooks that wait to be delivered.", found.pending_webhooks),
            ("store_bytes", "Memory that Redis uses.", found.used_bytes),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"wattshop_{name}", meaning, value)

        for name, meaning, counter in (
            ("jobs_submitted", "Jobs accepted.", "submitted"),
            ("jobs_finished", "Jobs that ended with their front.", "finished"),
            ("jobs_failed", "Jobs that ended with an error.", "failed"),
            ("jobs_cancelled", "Jobs that were stopped while queued.", "cancelled"),
            ("worker_crashes", "Attempts whose worker died.", "crashes"),
            ("judge_disagreements", "Schedules that the judge dropped or corrected.", "disagreements"),
            ("webhooks_delivered", "Webhooks delivered.", "webhook:delivered"),
            ("webhooks_failed", "Webhooks given up on.", "webhook:failed"),
        ):
            yield CounterMetricFamily(f"wattshop_{name}", meaning, found.count(counter))

        for name, meaning in (("wait", "From submission to the first start."), ("solve", "Solving a job.")):
            buckets = [(floatToGoString(bound), count) for bound, count in found.buckets(name)]
            yield HistogramMetricFamily(
                f"wattshop_{name}_seconds", meaning, buckets, found.count(f"{name}:sum")
            )
