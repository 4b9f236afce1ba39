"""Adding a product and changing its limits, both in config.toml, and explaining a change made by hand."""

from collections.abc import Sequence
from dataclasses import dataclass

from daemon.actions.change_injections import Act, Prepared, Progress
from daemon.actions.change_injections import preview as preview_acts
from daemon.actions.transaction import transaction
from daemon.alerts.limit_changes import EXPLANATION, record_settings, unexplained_changes
from daemon.config import Config
from daemon.config.editing import Changes, ConfigText
from daemon.judging.changes import Change
from daemon.judging.rejudging import judge_again
from daemon.judging.upgrading import judge_for_reading
from daemon.store import Filter, History, ResultRow, StoreError
from daemon.store.injections import injection_of, latest_results, of_sequence
from daemon.store.judgement import Judgement
from daemon.text.lines import one_line
from engine.errors import PeakwatchError
from engine.finding import Finding, Verdict
from engine.peaks.result import Peak
from engine.readers.units import fold
from engine.result import STANDARD_ROLES, Fingerprint, Result
from engine.wording.language import N_, _

PREVIEWED_RUNS = 20
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Edit:
    """A change of one product that is valid, and not saved yet."""

    product: str
    before: ConfigText
    after: ConfigText


@dataclass(frozen=True)
class ChangedArea:
    """A named peak that an edit would integrate otherwise, with its trace each way."""

    name: str
    before: tuple[Fingerprint, Peak]
    after: tuple[Fingerprint, Peak]

    @property
    def percent(self) -> float:
        return 100 * (self.after[1].area / self.before[1].area - 1)


@dataclass(frozen=True)
class Previewed:
    """A run as it is judged before and after an edit. The verdicts are None for a run whose file is lost."""

    row: ResultRow
    before: Verdict | None = None
    after: Verdict | None = None
    gained: tuple[Finding, ...] = ()
    lost: tuple[Finding, ...] = ()
    areas: tuple[ChangedArea, ...] = ()


def edit_product(file: ConfigText, product: str, changes: Changes) -> Edit:
    """Checks changes to a product, and gives them as an unsaved edit.

    The keys are those below [products.NAME].
    """
    file.config.product(product)
    after = file.changed({("products", product, *key): value for key, value in changes.items()})
    if after.config == file.config:
        raise PeakwatchError(_("that would change nothing."))
    return Edit(product, file, after)


def new_product(file: ConfigText, name: str, settings: Changes) -> Edit:
    # A browser takes a name such as ".." for a step in the address of the product's page.
    if not name or one_line(name, _LONGEST_NAME) != name or {"", ".", ".."} & set(name.split("/")):
        text = _("write the product's name, in {count} characters or fewer.").format(count=_LONGEST_NAME)
        raise PeakwatchError(text)
    for taken in file.config.products:
        if fold(taken) == fold(name):
            raise PeakwatchError(_("there is already a product named {name}.").format(name=taken))
    keys = {("products", name, *key): value for key, value in settings.items()}
    after = file.changed({("products", name): {}} | keys)
    after.config.product(name)
    return Edit(name, file, after)


def preview(edit: Edit, progress: Progress) -> tuple[list[Previewed], list[Change]]:
    """The product's recent runs, judged both ways, and how their batches would differ. It records nothing.

    A recorded verdict would not do for the first way: the reference may have changed since.
    """
    configs = edit.before.config, edit.after.config
    runs: list[Previewed] = []
    judged: list[list[tuple[int, Judgement]]] = [[], []]
    with History.open(configs[0].database) as history:
        recent = latest_results(history, Filter(edit.product), ("sample", "standard"), PREVIEWED_RUNS)
        rows = list(dict.fromkeys([*recent, *_judged_with(history, recent)]))[: 3 * PREVIEWED_RUNS]
        for done, row in enumerate(rows):
            progress(N_("Judging"), done, len(rows))
            try:
                both = [judge_again(history, row, each) for each in configs]
            except StoreError:
                runs += [Previewed(row)] * (row in recent)
                continue
            for own, judgement in zip(judged, both, strict=True):
                own.append((row.id, judgement))
            before, after = (each.result for each in both)
            differing = _only_in(after, before), _only_in(before, after), _changed_areas(before, after)
            runs += [Previewed(row, before.verdict, after.verdict, *differing)] * (row in recent)
    acts = [Prepared(Act("reprocess", ()), (), own) for own in judged if own]
    changes = preview_acts(configs[0], *acts).changes if acts else []
    return runs, [each for each in changes if each.of in ("batch", "test", "content", "sequence")]


def _judged_with(history: History, rows: Sequence[ResultRow]) -> list[ResultRow]:
    """Gives the standards of these results' sequences, and then the other injections of their tests."""
    judge_for_reading(history)
    batches = {row.batch for row in rows} - {None}
    sequence_ids = dict.fromkeys(injection_of(history, row.id).sequence_id for row in rows)
    members = [each for id_ in sequence_ids if id_ for each in of_sequence(history, id_)]
    standards = [each for each in members if each.role in STANDARD_ROLES]
    return history.rows(
        [each.result_id for each in (*standards, *(e for e in members if e.batch in batches))]
    )


def _changed_areas(before: Result, after: Result) -> tuple[ChangedArea, ...]:
    """Gives each named peak whose area changes, at the wavelength where it is largest."""
    old, new = (
        {(peak.name, trace.label): (trace, peak) for trace in each.fingerprints for peak in trace.peaks}
        for each in (before, after)
    )
    changed = {
        name: ChangedArea(name, (trace, peak), other)
        for (name, label), (trace, peak) in sorted(old.items(), key=lambda item: item[1][1].area)
        if name and peak.area and (other := new.get((name, label)))
        if (other[1].area, other[1].rule) != (peak.area, peak.rule)
    }
    return tuple(changed.values())


def _only_in(result: Result, other: Result) -> tuple[Finding, ...]:
    shared = {(each.severity, each.code, each.rt_min) for each in other.findings}
    return tuple(each for each in result.findings if (each.severity, each.code, each.rt_min) not in shared)


def save(edit: Edit, who: str | None, why: str) -> None:
    """Records the edit with its reason, and writes it to the config's file.

    The file is written last, while the history is locked. So the service never records the edit before its
    reason, and a refusal records nothing.
    """
    with transaction(edit.before.config, who, why) as store:
        record_settings(store, edit.after.config, who, why)
        edit.after.save_over(edit.before)


def explain_change(config: Config, event_id: int, who: str | None, why: str) -> None:
    History.open(config.database).close()  # a mistake must not create a database
    with transaction(config, who, why) as store:
        change = next((each for each in unexplained_changes(store) if each.id == event_id), None)
        if change is None:
            raise PeakwatchError(_("event {id} is no change that waits for its reason.").format(id=event_id))
        store.record_event(
            EXPLANATION, who, why, {"event_id": event_id, "product": change.details["product"]}
        )
