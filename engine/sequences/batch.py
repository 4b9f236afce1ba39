"""A batch's tests, and the one verdict that they give it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.finding import Finding
from engine.sequences.batch_test import count_and_need, injections_finding, judge_test
from engine.sequences.injection import Injection, in_order, once_each
from engine.sequences.result import BatchOutcome, BatchTest, GroupVerdict, Standing

# A test that was broken off on Friday can be completed on Monday. Later, its solutions are no longer the
# same.
COMPLETION_SECONDS = 3 * 86400.0
_WORST_FIRST: tuple[GroupVerdict, ...] = ("fail", "review", "open", "ungraded", "pass")
# What a sequence that does not stand brings with it: it may have been stopped, and its contents are in doubt.
_OF_A_VOID_SEQUENCE = {"batch_sequence", "batch_incomplete", "batch_content"}


def judge_batch(injections: Sequence[Injection], standings: Mapping[int, Standing]) -> BatchOutcome:
    """Judges a batch from all its sample injections, valid or not. `standings` are by result id.

    The worst of its tests that have no study decides.
    """
    standings = {each.result_id: standings.get(each.result_id, Standing()) for each in injections}
    valid = in_order(each for each in injections if each.is_valid)
    tests = [judge_test(own, standings) for own in _in_tests(valid, standings)]
    tests = [replace(test, gave_way=_gives_way(test, tests[n + 1 :])) for n, test in enumerate(tests)]
    counting = [test for test in tests if test.study is None and not test.gave_way]
    if not counting:
        if all(each.study for each in injections):
            return BatchOutcome("ungraded", tuple(tests))
        return BatchOutcome("review", tuple(tests), findings=(Finding.of("review", "batch_invalid"),))
    counting.sort(key=lambda test: (_WORST_FIRST.index(test.verdict), -test.first_at))
    verdict, findings = counting[0].verdict, [each for test in counting for each in test.findings]
    ungraded = {id_ for test in counting if test.verdict == "ungraded" for id_ in test.result_ids}
    if ungraded and any(test.verdict != "ungraded" for test in counting):
        own = [each for each in valid if each.result_id in ungraded]
        total = sum(len(test.result_ids) for test in counting)
        findings.append(injections_finding("review", "ungraded", own, total))
        verdict = "fail" if verdict == "fail" else "review"
    awaited = tuple(dict.fromkeys(text for test in counting for text in test.awaited))
    return BatchOutcome(verdict, tuple(tests), tests.index(counting[0]), tuple(findings), awaited)


def _spelled_alike(study: str | None) -> str:
    return "".join((study or "").casefold().split())


def _in_tests(injections: Sequence[Injection], standings: Mapping[int, Standing]) -> list[list[Injection]]:
    by_study: dict[str, list[Injection]] = defaultdict(list)
    for each in injections:
        by_study[_spelled_alike(each.study)].append(each)
    tests = [in_order(test) for own in by_study.values() for test in _tests_of_a_study(own, standings)]
    return sorted(tests, key=lambda test: test[0].at)


def _tests_of_a_study(
    injections: Sequence[Injection], standings: Mapping[int, Standing]
) -> Iterator[list[Injection]]:
    # A second export goes with the first, although another folder has put it in another sequence.
    sequence_of = {each.acquisition_id or each.id: each.sequence_id for each in once_each(injections)}
    by_sequence: dict[int | None, list[Injection]] = defaultdict(list)
    for each in injections:
        by_sequence[sequence_of[each.acquisition_id or each.id]].append(each)
    unreadable = by_sequence.pop(None, [])
    tests: list[list[Injection]] = []
    for own in by_sequence.values():
        if tests and _is_completed_by(tests[-1], own, standings):
            tests[-1] += own
        else:
            tests.append(own)
    for each in unreadable if tests else ():
        min(tests, key=lambda test: min(abs(other.at - each.at) for other in test)).append(each)
    yield from tests or [unreadable]


def _is_completed_by(
    test: Sequence[Injection], later: Sequence[Injection], standings: Mapping[int, Standing]
) -> bool:
    """Whether the `later` injections complete a test that is short of its number.

    Injections of a sequence that does not stand neither complete a test nor can be completed.
    """
    count, needed = count_and_need(test)
    return (
        count < needed
        and later[0].at - test[0].at <= COMPLETION_SECONDS
        and not any(standings[each.result_id].is_void for each in test)
        and not all(standings[each.result_id].is_void for each in later)
    )


def _gives_way(test: BatchTest, later: Sequence[BatchTest]) -> bool:
    codes = {finding.code for finding in test.findings}
    return (
        test.verdict == "review"
        and "batch_sequence" in codes
        and codes <= _OF_A_VOID_SEQUENCE
        and any(
            _spelled_alike(each.study) == _spelled_alike(test.study)
            and each.stands
            and each.verdict != "ungraded"
            for each in later
        )
    )
