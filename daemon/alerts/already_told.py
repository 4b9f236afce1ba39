"""What staff have been told of a batch or a sequence, so that they hear again only of a new fault."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from daemon.config.service import AlertConfig
from daemon.judging.stored_json import decoded_batch
from daemon.store import Store, batches, injections, sequences
from daemon.store.batches import BatchKey
from engine.finding import Finding
from engine.sequences.result import BatchOutcome


class Entry(NamedTuple):
    verdict: str
    code: str  # of one of its reasons
    result_id: int  # that the notice was about


def code_of(finding: Finding) -> str:
    """The code under which a finding counts as told.

    For `batch_injections` it is that of the injection's own alert, which tells the same.
    """
    if finding.code == "batch_injections":
        return f"injection {(finding.values or {})['verdict']}"
    return finding.code


def is_news(heard: Iterable[Entry], to: AlertConfig | None, verdict: str, codes: Collection[str]) -> bool:
    """Whether one of the codes is new to this destination, or with None to any.

    A `review` is never new after a `fail`.
    """
    known = {(each.verdict, each.code) for each in heard if to is None or each.verdict in to.verdicts}
    if verdict == "review" and any(its == "fail" for its, _code in known):
        return False
    return any((verdict, code) not in known for code in codes)


def _added(
    entries: list[Entry], heard: list[Entry], verdict: str, codes: Collection[str], id_: int
) -> list[Entry]:
    known = {(each.verdict, each.code) for each in heard}
    return entries + [Entry(verdict, code, id_) for code in sorted(codes) if (verdict, code) not in known]


class ToldOfBatch:
    """The verdicts and codes that staff have been told of one batch, for each test by itself.

    What no longer holds is forgotten, so that it is told again if it returns.
    """

    def __init__(self, store: Store, key: BatchKey) -> None:
        self._store, self._key = store, key
        stored = batches.stored(store, key)[1]
        self.outcome = decoded_batch(stored) if stored else BatchOutcome("ungraded")
        self._tests = {id_: test for test in self.outcome.tests for id_ in test.injection_ids}
        recorded = [Entry(*each) for each in batches.told(store, key)]
        latest = injections.states_of(store, (each.result_id for each in recorded))
        entries = (each._replace(result_id=latest[each.result_id].latest_id) for each in recorded)
        self._entries = list(filter(self._still_holds, entries))
        if self._entries != recorded:
            batches.save_told(store, key, self._entries)

    def _still_holds(self, entry: Entry) -> bool:
        test = self._tests.get(entry.result_id)
        if test and (
            entry.verdict == test.verdict or (entry.verdict == "review" and test.verdict in ("fail", "open"))
        ):
            return True
        is_of_no_test = test is None or test.verdict == "ungraded"
        return is_of_no_test and entry.code in map(code_of, self.outcome.findings)

    def heard(self, result_id: int) -> list[Entry]:
        """What has been told of the test that holds this result."""
        test = self._tests.get(result_id)
        return [each for each in self._entries if self._tests.get(each.result_id) is test]

    def add(self, verdict: str, codes: Collection[str], result_id: int) -> None:
        self._entries = _added(self._entries, self.heard(result_id), verdict, codes, result_id)
        batches.save_told(self._store, self._key, self._entries)


class ToldOfSequence:
    def __init__(self, store: Store, sequence_id: int) -> None:
        self._store, self._id = store, sequence_id
        self._entries = [Entry(*each) for each in sequences.told(store, sequence_id)]

    def heard(self, result_id: int = 0) -> list[Entry]:
        """What has been told of the sequence, whichever of its results is named."""
        return self._entries

    def add(self, verdict: str, codes: Collection[str], result_id: int) -> None:
        self._save(_added(self._entries, self._entries, verdict, codes, result_id))

    def forget(self, codes: Collection[str]) -> None:
        self._save([each for each in self._entries if each.code not in codes])

    def _save(self, entries: list[Entry]) -> None:
        self._entries = entries
        sequences.save_told(self._store, self._id, entries)
