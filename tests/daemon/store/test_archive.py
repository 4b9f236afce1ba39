import multiprocessing
import os
import shutil
import sqlite3
from dataclasses import replace

import pytest

from daemon.store import History, Store, StoreError, archive, move_to_archive
from daemon.store.verifying import verify
from tests.daemon.bench import Bench, tamper
from tests.real_data import DATA, needs_real_data


def copies(history):
    return [history.input_copy(row.input_sha256) for row in history.results()]


def inside(history):
    return history.query("SELECT count(*) FROM inputs WHERE typeof(data) = 'blob'")[0][0]


def test_the_upgrade_moves_the_inputs_out_and_changes_no_hash(format_1):
    size = format_1.stat().st_size
    with History.open(format_1) as history:
        head, before = history.chain_head(), copies(history)
        assert history.query("SELECT * FROM receipts") == []
    with Store.open(format_1) as store:
        assert (store.chain_head(), copies(store), inside(store)) == (head, before, 0)
        assert verify(store).intact
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            store.db.execute("UPDATE inputs SET data = ''")
    assert format_1.stat().st_size < size


def upgrade_until(database, n_files):
    def write_then_die(self, name, data, write=archive.Archive.write):
        write(self, name, data)
        if len(self.names()) == n_files:
            os._exit(9)

    move_to_archive._ROWS_PER_STEP = 2
    archive.Archive.write = write_then_die
    Store.open(database)


def test_the_upgrade_survives_a_kill(format_1):
    with History.open(format_1) as history:
        before, n_inputs = copies(history), inside(history)
    process = multiprocessing.get_context("spawn").Process(target=upgrade_until, args=(format_1, 4))
    process.start()
    process.join()
    assert process.exitcode == 9
    with History.open(format_1) as history:
        assert (verify(history).problems, copies(history), inside(history)) == ([], before, n_inputs - 2)
        assert history.query("SELECT 1 FROM sqlite_master WHERE name = 'inputs_no_update'")
    with Store.open(format_1) as store:
        assert (verify(store).problems, copies(store), inside(store)) == ([], before, 0)


def test_without_room_for_the_move_the_history_works_and_it_is_moved_later(format_1, monkeypatch):
    full = shutil.disk_usage(format_1)._replace(free=1000)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: full)
        with Store.open(format_1) as store:
            store.record_event("start", None, "it goes on")
            assert verify(store).intact and inside(store)
    with Store.open(format_1) as store:
        assert not inside(store)


def test_verify_covers_the_files(database):
    with History.open(database) as history:
        edited, removed, other, *_ = map(history.archive.path, sorted(history.archive.names()))
        edited.write_bytes(edited.read_bytes() + b"\0")
        removed.unlink()
        assert sorted(problem.split()[-1] for problem in verify(history).problems) == ["edited", "missing"]
        tamper(database, f"UPDATE inputs SET data = '{other.name}' WHERE data = '{removed.name}'")
        assert any("was edited or moved" in problem for problem in verify(history).problems)


def test_long_traces_go_to_the_archive_too(tmp_path, monkeypatch):
    monkeypatch.setitem(archive.ARCHIVED, "result_details", archive.ArchivedColumn("record", ".bin", 1000))
    bench = Bench(tmp_path)
    bench.record("tea-1.csv")
    with bench.history() as history:
        assert history.result(1).peaks and verify(history).intact
        (traces,) = history.archive.folder.glob("*/*.bin")
        traces.unlink()
        assert not verify(history).intact
        with pytest.raises(StoreError, match="traces of result 1 are missing"):
            history.result(1)


def test_an_archive_that_cannot_be_written_records_nothing(tmp_path):
    bench = Bench(tmp_path)
    (tmp_path / "history-archive").write_text("in the way")
    with pytest.raises(sqlite3.OperationalError, match="history-archive"):
        bench.record("tea-1.csv")
    with bench.history() as history:
        assert history.count() == 0


@needs_real_data
def test_a_crowded_3d_run_adds_under_150_kb(tmp_path):
    bench = Bench(tmp_path)
    judgement = bench.judge(DATA / "extracts/coffee.csv")
    with Store.open(bench.database) as store:
        before = bench.database.stat().st_size
        for n in range(4):
            store.record_result(replace(judgement, copies={str(n): next(iter(judgement.copies.values()))}))
    assert (bench.database.stat().st_size - before) / 4 < 150_000
