"""For programs: results for a LIMS, health for a monitor, and Prometheus metrics."""

import json
from collections import Counter
from collections.abc import Iterable

from flask import Blueprint, Response, abort, request

from daemon.alerts.trends import announced_trends
from daemon.service.status.health import Health
from daemon.store import NoHistory
from daemon.store.long_scans import page_of_runs, runs_after, verdict_counts
from daemon.web import arguments
from daemon.web.overview import current_health
from daemon.web.runs import known_result
from daemon.web.sessions import may_read
from daemon.web.site import history, site

pages = Blueprint("api", __name__)

_MOST_RUNS = 500
_KEYS = (*arguments.FILTER_KEYS, "limit", "page", "after")

Samples = Iterable[tuple[dict[str, str], float | None]]


def as_json(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False) + "\n", status, mimetype="application/json")


@pages.get("/api/runs")
def runs() -> Response:
    # A misspelt filter would hand a LIMS the results of other batches.
    if unknown := [key for key in request.args if key not in _KEYS]:
        abort(400, f"{unknown[0]} is no parameter. Use {', '.join(_KEYS)}.")
    where, limit = arguments.run_filter(), arguments.whole("limit", 50, least=1, most=_MOST_RUNS)
    number, after = arguments.whole("page", 1, least=1, most=10**9), arguments.whole("after", -1, least=0)
    if after >= 0 and number > 1:
        abort(400, "Give either after or page.")
    try:
        if after >= 0:
            rows = runs_after(history(), where, after, limit + 1)
            following = {"after": rows[limit - 1].id} if len(rows) > limit else None
        else:
            rows, total = page_of_runs(history(), where, limit, (number - 1) * limit)
            following = {"page": number + 1} if number * limit < total else None
    except NoHistory:
        rows, following = [], None
    link = following and request.script_root + arguments.filtered("/api/runs", limit=limit, **following)
    return as_json({"runs": [history().record(row) for row in rows[:limit]], "next": link})


@pages.get("/api/runs/<int:result_id>")
def run(result_id: int) -> Response:
    return as_json(history().record(history().row(known_result(result_id))))


@pages.get("/healthz")
def healthz() -> Response:
    """Answers 200 if the service is healthy, and else 503.

    A monitor needs no password, and without one learns only yes or no.
    """
    state = current_health()
    content: dict[str, object] = {"healthy": state.healthy}
    if may_read():
        content |= {"running": state.running, "problems": state.problems, "warnings": state.warnings}
    return as_json(content, 200 if state.healthy else 503)


@pages.get("/metrics")
def metrics() -> Response:
    state = current_health()
    lines = [
        line for name, about, samples in _gauges(state) for line in _metric(name, "gauge", about, samples)
    ]
    if state.chain_head is not None:
        trends = Counter(product for product, _, _ in announced_trends(history()))
        lines += _metric(
            "trends", "gauge", "Trends under way.", [({"product": p}, n) for p, n in trends.items()]
        )
        lines += _metric("results_total", "counter", "Recorded results.", _results())
    text = "".join(f"{line}\n" for line in lines).encode("utf-8", "backslashreplace")
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")


def _gauges(state: Health) -> list[tuple[str, str, Samples]]:
    folders = [({"instrument": each.instrument, "path": each.path}, each) for each in state.folders]
    free_bytes = None if state.free_disk_mb is None else round(state.free_disk_mb * 1e6)
    return [
        ("healthy", "1 if the service runs and has no problem.", [({}, state.healthy)]),
        ("running", "1 if the service runs.", [({}, state.running)]),
        ("heartbeat_timestamp_seconds", "The service's last sign of life.", [({}, state.heartbeat_at)]),
        ("runs_waiting", "Runs seen and not yet recorded.", [({}, state.runs_waiting)]),
        ("alerts_unacknowledged", "Alerts that wait for a person.", [({}, state.unacknowledged)]),
        ("disk_free_bytes", "Free space beside the database.", [({}, free_bytes)]),
        (
            "folder_up",
            "1 if watched with no trouble.",
            [(at, each.state == "watched") for at, each in folders],
        ),
        (
            "last_run_timestamp_seconds",
            "A folder's last run.",
            [(at, each.last_run_at) for at, each in folders],
        ),
        (
            "alerts_undelivered",
            "Messages in the outbox.",
            [({"destination": each.name}, each.waiting) for each in state.destinations],
        ),
    ]


def _results() -> Samples:
    counts = verdict_counts(history())
    # A counter that first appears at 1 shows no increase, so a product's first failure would go unseen.
    products = sorted({*site().config.products, *(product for product, _ in counts)})
    return [({"product": p, "verdict": v}, counts[p, v]) for p in products for v in arguments.VERDICTS]


def _metric(name: str, kind: str, about: str, samples: Samples) -> list[str]:
    lines = [f"# HELP peakwatch_{name} {about}", f"# TYPE peakwatch_{name} {kind}"]
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in labels.items())
            lines.append(f"peakwatch_{name}{f'{{{pairs}}}' if pairs else ''} {value + 0}")
    return lines


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
