"""What differs between two outcomes or two results of an injection, and whether it lifts a failure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from daemon.config.limit_changes import comparable_limits
from daemon.judging.injection_facts import facts_of_result
from daemon.store import History, ResultRow
from daemon.store.differences import differences
from engine.sequences.result import BatchOutcome, BatchTest

INVALID = "invalid"  # in place of an injection's verdict
SAMPLE_FACTS = ("product", "role", "batch", "study", "mass_mg", "injection_ul", "dilution", "water_percent")
_SAME = 1e-9  # a mean that differs by less has only been summed in another order


@dataclass(frozen=True)
class Change:
    """One value, before and after. None stands for no value."""

    of: Literal["batch", "test", "content", "sequence", "injection", "fact", "limit"]
    before: Any
    after: Any
    product: str | None = None
    batch: str | None = None
    study: str | None = None
    name: str | None = None  # of the marker, the fact or the limit
    unit: str | None = None
    id: int | None = None  # of the sequence, or of the injection's earlier result
    lifts: bool = False  # a failure, or a content that was out of limits
    result_ids: tuple[int, ...] = ()  # that the lifted failure was about


def batch_changes(
    product: str | None, batch: str, before: BatchOutcome | None, after: BatchOutcome | None
) -> list[Change]:
    """Gives the changes in the batch's verdict, and in each test's verdict and contents.

    A test is known by its injections.
    """
    about: dict[str, Any] = {"product": product, "batch": batch}
    earlier, later = (list(each.tests if each else ()) for each in (before, after))
    pairs: list[tuple[BatchTest | None, BatchTest | None]] = []
    for old in earlier:
        same = [new for new in later if new.study == old.study and _injections(new) & _injections(old)]
        pairs.append((old, min(same, key=lambda new: new.verdict != "fail", default=None)))
    pairs += [(None, new) for new in later if not any(new is paired for _old, paired in pairs)]
    still_out = {(test.study, *each) for test in later for each in _out_of_limits(test)}
    found = [change for old, new in pairs for change in _test_changes(old, new, still_out, about)]
    was, now = (each and each.verdict for each in (before, after))
    if was == now or (was, now) == (None, "ungraded"):
        return found
    lifts = was == "fail" or any(c.lifts and c.of == "test" and c.study is None for c in found)
    ids = tuple(id_ for test in earlier for id_ in test.injection_ids) * lifts
    whole = Change("batch", was, now, **about, lifts=lifts, result_ids=ids)
    # Where one test has moved the batch, its own verdict would say the same again.
    is_single = [each.study for each in found if each.of == "test"] == [None]
    return [
        whole,
        *(c for c in found if not (is_single and c.of == "test" and (c.before, c.after) == (was, now))),
    ]


def _injections(test: BatchTest) -> set[int]:
    return set(test.injection_ids.values())


def _out_of_limits(test: BatchTest) -> set[tuple[int, str]]:
    """Gives the injection's id and the marker of each content that fails in the test."""
    return {
        (test.injection_ids[result_id], marker.name)
        for result_id, markers in test.contents.items()
        for marker in markers
        if marker.verdict == "fail"
    }


def _test_changes(
    old: BatchTest | None, new: BatchTest | None, still_out: set[tuple[Any, ...]], about: dict[str, Any]
) -> Iterator[Change]:
    study = next(each for each in (old, new) if each).study
    about = about | {"study": study}
    ids = tuple(old.injection_ids) if old else ()
    was, now = (each and each.verdict for each in (old, new))
    if was != now and (was, now) != (None, "ungraded"):
        lifts = was == "fail" or bool(old and new and _passes_without_one(old, new))
        yield Change("test", was, now, **about, lifts=lifts, result_ids=ids * lifts)
    lifted = {
        name for id_, name in (_out_of_limits(old) if old else ()) if (study, id_, name) not in still_out
    }
    before, after = ({(m.name, m.unit): m for m in each.markers} if each else {} for each in (old, new))
    for name, unit in before | after:
        its: dict[str, Any] = about | {"name": name, "unit": unit}
        lifts = name in lifted
        old_figure, new_figure = before.get((name, unit)), after.get((name, unit))
        old_mean, new_mean = (each.mean if each else None for each in (old_figure, new_figure))
        if lifts or _differ(old_mean, new_mean):
            yield Change("content", old_mean, new_mean, **its, lifts=lifts, result_ids=ids * lifts)
        elif old and new and old_figure and new_figure:  # as when two masses were swapped
            values = {new.injection_ids[id_]: value for id_, value in new_figure.values.items()}
            for id_, value in old_figure.values.items():
                if _differ(value, later := values.get(old.injection_ids[id_], value)):
                    yield Change("content", value, later, **its, id=id_)


def _passes_without_one(old: BatchTest, new: BatchTest) -> bool:
    """Whether a test's disagreement has gone because an injection was left out.

    Leaving out the injection that disagrees is as weighty as lifting a failure.
    """
    disagreed = any(each.code == "batch_disagreement" for each in old.findings)
    return disagreed and new.verdict not in ("review", "fail") and not _injections(old) <= _injections(new)


def _differ(before: float | None, after: float | None) -> bool:
    return any(differences(before, after, _SAME))


def injection_changes(history: History, earlier: ResultRow, later: ResultRow) -> list[Change]:
    """Gives the changes between two results of an injection: in verdict, facts, versions and limits."""
    about: dict[str, Any] = {"product": earlier.product, "batch": earlier.batch, "id": earlier.id}
    before, after = (_facts(history, row) for row in (earlier, later))
    found = [Change("fact", before.get(key), after.get(key), name=key, **about) for key in before | after]
    found = [each for each in found if each.before != each.after]
    if earlier.settings_id != later.settings_id and earlier.product == later.product:
        old, new = (history.document(row.settings_id).get("product") for row in (earlier, later))
        if earlier.product and old and new:
            old, new = comparable_limits(old, new)
            found += [
                Change("limit", d["before"], d["after"], name=d["key"], **about)
                for d in differences(old, new)
            ]
    has_moved = any(each.name in ("product", "role", "batch", "study") for each in found if each.of == "fact")
    lifts = earlier.verdict == "fail" and (later.verdict != "fail" or has_moved)
    if lifts or earlier.verdict != later.verdict:
        ids = (earlier.id,) * lifts
        found.insert(
            0, Change("injection", earlier.verdict, later.verdict, **about, lifts=lifts, result_ids=ids)
        )
    return found


def _facts(history: History, row: ResultRow) -> dict[str, Any]:
    facts, _summary = facts_of_result(history, row)
    found: dict[str, Any] = {name: getattr(facts.sample, name) for name in SAMPLE_FACTS}
    for compound in facts.compounds:
        if its := compound.concentration:
            marker = compound.marker or ""
            found |= {
                f"standard_mg_ml {marker}": its.weighed_mg_ml,
                f"purity_percent {marker}": its.purity_percent,
            }
    found |= {f"calibration_version {each.name}": each.calibration_version for each in facts.markers}
    software = history.document(row.software_id).get("peakwatch")
    return found | {"reference_version": row.reference_version, "software": software}
