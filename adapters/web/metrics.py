"""The daemon's figures for Prometheus, read when they are asked for."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from daemon.payloads import ReceiptStatus
from daemon.service import Service


class _Figures(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service, revision = self._service, self._service.publisher.revision
        plan = revision.plan
        for name, text, value in (
            ("healthy", "1 if /healthz passes", not service.complaints()),
            ("broker_connected", "1 while connected and subscribed", service.publisher.connected),
            ("alerts", "Alerts that hold", len(service.alerts.standing)),
            ("revision", "The plan's revision", revision.number),
            ("plan_timestamp_seconds", "When the revision was made, by the daemon's clock", revision.at * 60),
            ("solve_seconds", "How long the revision's solve took", revision.solve_s),
            ("boxes", "Boxes in the plan", sum(not trip.missed for trip in plan.trips)),
            ("undelivered_boxes", "Boxes in no trip", plan.boxes_left),
            ("boxes_at_risk", "Undelivered boxes that need a person", sum(row.at_risk for row in plan.undelivered)),
            ("trucks", "Duties in the plan", revision.trucks),
            ("trucks_bound", "The proven least number of duties, or 0", plan.bounds.trucks or 0),
            ("co2_kg", "The plan's CO2", plan.co2_kg),
        ):
            yield GaugeMetricFamily(f"drayd_{name}", text, float(value))
        yield CounterMetricFamily("drayd_solves", "Solves that gave a plan", service.scheduler.solves)
        yield CounterMetricFamily("drayd_solve_failures", "Solves that crashed or hung", service.scheduler.failures)
        inputs = CounterMetricFamily("drayd_inputs", "Inputs by the status of their receipt", labels=["status"])
        for status in get_args(ReceiptStatus):
            inputs.add_metric([status], service.receipts[status])
        yield inputs


def registry_of(service: Service) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Figures(service))
    ProcessCollector("drayd", registry=registry)
    return registry
