import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from daemon.accounts.signing_in import sign_in
from daemon.judging.replaying import replay
from daemon.service.status.lock import service_lock
from daemon.store import History, NoHistory, Store, StoreError
from daemon.store.backup import restore
from daemon.store.chain import row_hash
from daemon.store.connection import FORMAT
from daemon.store.deliveries import delivery
from daemon.store.verifying import verify
from engine.readers import Source
from tests.daemon.fixtures.make_history import PASSWORD

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_the_fixture_of_every_format_opens_whole(number, tmp_path):
    path = Path(shutil.copy(FIXTURES / f"format_{number}.db", tmp_path))
    with Store.open(path) as store:
        assert verify(store).intact
        rows = list(store.results())
        assert [row.verdict for row in rows] == ["ungraded", "pass", "fail", "fail", "review", "error"]
        assert [row.batch for row in rows[:3]] == ["001", "007", "绿茶8"]
        for row in rows:
            record, result = store.record(row), store.result(row.id)
            assert (result.verdict, result.reasons) == (record["verdict"], record["reasons"])
            assert Source.unpack(store.input_copy(row.input_sha256)).sha256 == row.input_sha256
        assert [version.active for version in store.versions()] == [True, False]
        assert [len(store.reference(v.id).reference.inputs) for v in store.versions()] == [2, 1]
        assert [event.kind for event in store.events()][:3] == ["config", "start", "result"]
        assert store.last_event("acknowledgement").why == "weighed twice"
        # Later versions may refine a figure, but must still take the stored settings and reference.
        assert "verdict" not in [each["key"] for each in replay(store, rows[1])]
        store.record_event("start", None, "it goes on")
        assert verify(store).intact


def test_the_fixture_of_format_2_keeps_its_batches_accounts_and_receipts(tmp_path):
    restore(FIXTURES / "format_2.db", tmp_path / "history.db", None, "test")
    with Store.open(tmp_path / "history.db") as store:
        assert dict(store.query("SELECT batch, verdict FROM batch_states WHERE product = 'tea'")) == {
            "001": "ungraded",
            "007": "pass",
            "绿茶8": "fail",
        }
        assert store.query("SELECT instrument FROM sequences") == [("hplc-1",)]
        assert sign_in(store, "qc-lead", PASSWORD, None).is_supervisor
        assert delivery(store, 2).receipts == {"0" * 32}
        data = store.input_copy(store.row(1).input_sha256)
    name = sha256(data).hexdigest()
    assert (tmp_path / "history-archive" / name[:2] / f"{name}.zip").read_bytes() == data


def test_a_new_database_has_the_schema_of_the_fixture(database, tmp_path):
    def schema(path):
        with Store.open(path) as store:
            return {" ".join(sql.split()) for (sql,) in store.query("SELECT sql FROM sqlite_master") if sql}

    fixture = Path(shutil.copy(FIXTURES / f"format_{FORMAT}.db", tmp_path))
    assert schema(tmp_path / "new.db") == schema(database) == schema(fixture), (
        "add a migration, and raise FORMAT"
    )


def test_the_row_hash_is_as_the_manual_specifies():
    blob = sha256(b"x").hexdigest()
    text = '{"a":1,"b":{"real":"0x1.8000000000000p+0"},"c":"\\u8336","d":{"blob":"' + blob + '"}}'
    assert row_hash({"d": b"x", "c": "茶", "b": 1.5, "a": 1, "e": None}) == sha256(text.encode()).hexdigest()


@pytest.mark.parametrize("opener", [History, Store])
def test_a_newer_database_is_refused_and_left_alone(database, opener):
    with closing(sqlite3.connect(database)) as db:
        db.execute(f"PRAGMA user_version = {FORMAT + 1}")
    before = database.read_bytes()
    with pytest.raises(StoreError, match="newer Peakwatch"):
        opener.open(database)
    assert database.read_bytes() == before


@pytest.mark.parametrize("opener", [History, Store])
def test_other_files_are_refused(tmp_path, opener):
    with closing(sqlite3.connect(tmp_path / "lims.db")) as db:
        db.execute("CREATE TABLE samples (id)")
    with pytest.raises(StoreError, match="not a Peakwatch history"):
        opener.open(tmp_path / "lims.db")
    (tmp_path / "notes.db").write_text("no database at all " * 20)
    with pytest.raises(StoreError, match="no database"):
        opener.open(tmp_path / "notes.db")


def test_reading_creates_nothing_and_cannot_write(tmp_path, database):
    with pytest.raises(NoHistory):
        History.open(tmp_path / "absent.db")
    assert not (tmp_path / "absent.db").exists()
    with History.open(database) as history, pytest.raises(sqlite3.OperationalError, match="readonly"):
        history.query("DELETE FROM chain_head")


def test_a_path_may_hold_what_a_uri_would_misread(tmp_path):
    path = tmp_path / "质检 #1 50%" / "history.db"
    Store.open(path).close()
    with History.open(path) as history:
        assert history.count() == 0
    assert path.stat().st_size


def test_no_command_upgrades_the_history_under_a_running_service(format_1):
    before = format_1.read_bytes()
    with service_lock(format_1):
        with pytest.raises(StoreError, match="older Peakwatch is running"):
            Store.open(format_1)
        assert format_1.read_bytes() == before
        Store.open(format_1, holds_lock=True).close()
        Store.open(format_1).close()
