from datetime import timedelta

import pytest

from daemon.store import Filter, History, long_scans
from daemon.store.long_scans import exceptions
from tests.daemon import showcase

FILTERS = [
    Filter(),
    Filter(verdicts=("fail",)),
    Filter(product="flow"),
    Filter(search="丹参"),
    Filter(since=showcase.START + timedelta(days=2), before=showcase.START + timedelta(days=4)),
    Filter(batch="none such"),
]


@pytest.fixture
def history(monkeypatch):
    monkeypatch.setattr(long_scans, "STRETCH", 3)
    with History.open(showcase.simulated().database) as opened:
        yield opened


@pytest.mark.parametrize("where", FILTERS)
def test_scanning_in_stretches_finds_what_one_statement_would(history, where):
    for limit in (1, 2, 50):
        for offset in range(9):
            expected = history.newest(where, limit, offset), history.count(where)
            assert long_scans.page_of_runs(history, where, limit, offset) == expected
            later = [row for row in history.results(where) if row.id > offset]
            assert long_scans.runs_after(history, where, offset, limit) == later[:limit]


def test_each_name_is_offered_once(history):
    assert history.values_of("product") == ["flow", showcase.PRODUCT]


def test_exceptions_leave_out_only_the_routine(history):
    found = exceptions(history, "all", Filter())
    assert [event.id for event in found] == sorted({event.id for event in found}, reverse=True)
    assert {event.kind for event in found} == {"config", "reference", "result", "acknowledgement", "gap"}
    assert {event.result_id for event in found if event.kind == "result"} == {2, 3, 4, 5, 7}
    assert exceptions(history, "all", Filter(), before=found[2].id, most=4) == found[3:7]
    assert exceptions(history, "all", Filter(before=showcase.START)) == []
