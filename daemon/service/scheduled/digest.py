"""The daily digest. It goes out even when nothing happened, so that its absence is a sign."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from pathlib import PurePath

from daemon.alerts.backlog import tally
from daemon.alerts.routing import Notice
from daemon.alerts.run_wording import listed, local_time
from daemon.config import Config
from daemon.service.status.health import FolderHealth, Health, health
from daemon.store import Filter, History
from daemon.store.long_scans import ungraded_between, verdict_counts
from daemon.store.service_files import concluded_since
from daemon.store.service_state import recall
from daemon.text.lines import one_line
from daemon.text.verdicts import role_word
from engine.wording.language import _, ngettext

MOST_NAMES = 20


@dataclass(frozen=True)
class Digest:
    """What has happened since the last digest."""

    since: float
    last_result_id: int
    verdicts: dict[str, Counter[str]]  # by product
    ungraded: tuple[tuple[str, str], ...]  # file name and role
    passed_over: tuple[str, ...]  # file names, as are the next two
    duplicates: tuple[str, ...]
    withdrawn: tuple[str, ...]
    health: Health


def digest(config: Config, history: History, now: float) -> Digest:
    """Gathers what has happened since the last digest. It is quick, and only reads."""
    last = recall(history, "digest", {})
    since = last.get("since", 0.0)
    after_id, newest = last.get("last_result_id", 0), history.last_id("results")
    verdicts: dict[str, Counter[str]] = {}
    for (product, verdict), count in sorted(verdict_counts(history, after_id, newest).items()):
        verdicts.setdefault(product, Counter())[verdict] = count
    ungraded = ungraded_between(history, after_id, newest)
    day = Filter(since=datetime.fromtimestamp(since, UTC))
    return Digest(
        since=since,
        last_result_id=newest,
        verdicts=verdicts,
        ungraded=tuple(ungraded),
        passed_over=tuple(PurePath(path).name for path in concluded_since(history, "passed_over", since)),
        duplicates=tuple(PurePath(path).name for path in concluded_since(history, "duplicate", since)),
        withdrawn=tuple(
            PurePath(event.details["path"]).name for event in history.events("withdrawn", during=day)
        ),
        health=health(config, history, now),
    )


def next_time_of_day(after: float, clock_time: str) -> float:
    """The first moment after `after` at which this computer's clock shows the time."""
    day = datetime.fromtimestamp(after).astimezone().date()
    moments = (datetime.combine(day + timedelta(days=n), time.fromisoformat(clock_time)) for n in (0, 1, 2))
    return next(moment.timestamp() for moment in moments if moment.timestamp() > after)


def digest_notice(day: Digest) -> Notice:
    total = sum(day.verdicts.values(), Counter[str]())
    runs = ngettext("{count} run", "{count} runs", total.total()).format(count=f"{total.total():,}")
    runs += f" ({tally(total)})" if total else ""
    state = day.health
    lines = [
        _("Peakwatch is running. Since {time} it has recorded {runs}.").format(
            time=local_time(day.since), runs=runs
        )
    ]
    products = [
        f"{product or _('no product')}: {tally(verdicts)}" for product, verdicts in day.verdicts.items()
    ]
    lines += listed(products, 100)
    unacknowledged = [
        _("result {id}, {title}").format(id=alert.result_id, title=alert.title)
        for alert in state.newest_unacknowledged
    ]
    still_open = [f"{each.name}: {'; '.join(map(_, each.awaited))}" for each in state.open_tests]
    sections = [
        (_("Problems"), len(state.problems), [" ".join(map(_, text.split("\n"))) for text in state.problems]),
        (_("Warnings"), len(state.warnings), list(map(_, state.warnings))),
        (_("Not acknowledged"), state.unacknowledged, unacknowledged),
        (_("Batches that are still open"), len(still_open), still_open),
        (
            _("Not graded"),
            len(day.ungraded),
            [
                f"{name} ({_('no reference') if role == 'sample' else role_word(role)})"
                for name, role in day.ungraded
            ],
        ),
        (_("Files passed over as not being runs"), len(day.passed_over), day.passed_over),
        (_("Known runs under a new name"), len(day.duplicates), day.duplicates),
        (_("Runs removed before they had a result"), len(day.withdrawn), day.withdrawn),
    ]
    for heading, count, items in sections:
        if count:
            lines += ["", f"{heading}: {count:,}", *listed(list(items), MOST_NAMES)]
    lines += ["", *map(_folder_line, state.folders)]
    if state.last_backup_at:
        lines.append(_("Last backup: {time}").format(time=local_time(state.last_backup_at)))
    lines += [
        "",
        _("Keep this message. To check the history against it:"),
        f"peakwatch verify --head {state.chain_head}",
    ]
    title = _("Peakwatch daily digest: {runs}").format(runs=runs)
    if count := len(state.problems):
        title += ", " + ngettext("{count} problem", "{count} problems", count).format(count=count)
    return Notice("digest", title, "\n".join(lines))


def _folder_line(folder: FolderHealth) -> str:
    states = {
        "watched": _("watched"),
        "not watched": _("not watched"),
        "lost": _("lost"),
        "unreadable": _("unreadable"),
        "silent": _("silent"),
    }
    last = (
        _("last run {time}").format(time=local_time(folder.last_run_at))
        if folder.last_run_at
        else _("no run yet")
    )
    return one_line(f"{folder.instrument}: {states[folder.state]}, {last}")
