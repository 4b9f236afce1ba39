"""Recorded histories for the tests of pages, plots and reports. Each is built once in a process."""

import shutil
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from daemon.actions.acknowledge import record_acknowledgement
from daemon.alerts.outbox import queue_notice
from daemon.alerts.run_wording import run_notice
from daemon.config import load_config
from daemon.demo.batches import HIDDEN
from daemon.demo.instrument import export
from daemon.judging.pipeline import judge, judge_error
from daemon.references.drafting import draft_reference
from daemon.store import Store
from engine.finding import Finding
from engine.readers import load
from engine.simulation.herbal_runs import Detector, fia_run, hplc_run
from tests.real_data import DATA

MARKUP = '<script>alert(1)</script> $x^2$ **b** {nb} & "q"'
CHINESE = "丹参提取物"
PRODUCT = "丹参/片 <b>"
START = datetime(2025, 3, 3, 12, tzinfo=UTC)
# The results of `simulated`.
GOOD, OVERDOSED, IMPURE, SPECTRUM, UNREADABLE, UNGRADED, REPROCESSED = range(1, 8)

_DETECTOR = Detector(first_nm=220, last_nm=360, step_nm=5)
_SIMULATED = f"""
[[folders]]
path = "exports"
instrument = "hplc-1"

[products."{PRODUCT}"]
match = "HPLC*"
wavelength = [250, 280]
time_range = [1, 11]
peaks = [{{name = "丹酚酸 $B$", rt_min = 5.0}}]

[products.flow]
match = "FIA*"
kind = "spectrum"

[samples]
blanks = "blank"
"""
_REAL = """
[[folders]]
path = "exports"
instrument = "hplc-1"

[products.green-tea]
time_range = [3, 32]

[products.red-peony]

[products.benzaldehyde]
wavelength = 254

[samples]
standards = []
"""
_kept = []


def _configured(text):
    _kept.append(tempfile.TemporaryDirectory())
    file = Path(_kept[-1].name, "config.toml")
    file.write_text(text, encoding="utf-8")
    return load_config(file)


def copy_of(config, folder):
    """For a test that writes."""
    for name in ("config.toml", "history.db"):
        shutil.copy(config.database.with_name(name), folder)
    return load_config(folder / "config.toml")


def _build(store, config, product, paths):
    draft_reference(config, product, map(str, paths)).store_in(store, "analyst", "first reference")


def _judged(store, config, path, product=None):
    active = store.active_references()
    return judge(load(path), config, active, path=path, folder=config.folders[0], product=product)


def record(store, config, judgement, *about, **links):
    """As the service does, with its alert."""
    row = store.row(store.record_result(judgement, *about, **links))
    if row.verdict in ("fail", "review", "error"):
        queue_notice(store, config.alerts, run_notice(row, store.summary(row.id)), time.time())
    return row.id


@cache
def simulated():
    config = _configured(_SIMULATED)

    def inject(kind, number, sample="Extract", batch=None, **how):
        run = (fia_run if kind == "FIA" else hplc_run)(number, detector=_DETECTOR, **how)
        path = config.folders[0].path / f"{kind}_{number}.txt"
        export(run, path, sample, batch or f"B{number}", START + timedelta(days=number))
        return path

    with Store.open(config.database) as store:
        store.record_config(config)
        _build(store, config, PRODUCT, [inject("HPLC", n) for n in (101, 102, 103)])
        _build(store, config, "flow", [inject("FIA", n) for n in (101, 102, 103)])
        paths = [
            inject("HPLC", 1, drift_min=0.1),
            inject("HPLC", 2, MARKUP, dose=1.6),
            inject("HPLC", 3, CHINESE, extra=(HIDDEN,)),
            inject("FIA", 4, dose=0.65),
        ]
        for path in paths:
            record(store, config, _judged(store, config, path))
        cut = config.folders[0].path / "HPLC_cut.txt"
        record(store, config, judge_error(cut, "The run is cut short.", config, folder=config.folders[0]))
        record(store, config, _judged(store, config, inject("HPLC", 6, "blank", dose=0)))
        again = _judged(store, config, paths[1])
        store.record_result(again, "analyst", "second look", link="reprocess", linked_to=OVERDOSED)
        record_acknowledgement(store, OVERDOSED, "李明", "weighed <twice>", time.time())
        store.record_event("gap", None, "a watched folder could not be reached", {"seconds": 7200})
        store.record_config(config.model_copy(update={"archive": False}))
    return config


@cache
def real():
    """Teas are results 1–6, red peony 7–14, and aldehydes 15–18, of which the last three are mixtures."""
    config = _configured(_REAL)
    teas = [DATA / "teas" / f"ASCIIData{n:03}.txt" for n in (12, 19, 23, 11, 18, 22)]
    peony = sorted((DATA / "red-peony").glob("*.csv"))
    aldehydes = [*(DATA / "aldehydes").glob("*ba_0.5.D"), *sorted((DATA / "aldehydes").glob("*mix.D"))]
    with Store.open(config.database) as store:
        for product, paths, good in (
            ("green-tea", teas, 3),
            ("red-peony", peony, 8),
            ("benzaldehyde", aldehydes, 1),
        ):
            _build(store, config, product, paths[:good])
            for path in paths:
                record(store, config, _judged(store, config, path, product))
    return config


def add_series(store, contents, first=0, instrument="hplc-2", batch=None, study=None):
    """Records a copy of the good run for each content, in per cent, one a day. Above 120% it fails."""
    config = simulated()
    model = _judged(store, config, config.folders[0].path / "HPLC_1.txt")
    trace = model.result.fingerprints[0]
    for n, content in enumerate(contents, first):
        graded = replace(trace, grades=(replace(trace.grades[0], p=content),), peaks=trace.peaks[:1])
        acquired = START + (timedelta(minutes=n) if batch else timedelta(days=n))
        result = replace(
            model.result,
            sample=replace(model.result.sample, batch=batch or f"T{n}", study=study),
            info=replace(model.result.info, acquired=(acquired + timedelta(days=200)).isoformat()),
            findings=(Finding("fail", "content", "content too high"),) if content > 120 else (),
            fingerprints=(graded,),
            absorbance_map=None,
        )
        store.record_result(replace(model, result=result, instrument=instrument, copies={}))
