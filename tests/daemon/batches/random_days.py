"""Random days of a laboratory whose true contents are known, played step by step against the real history.

On an honest day every fact that is given is true. On any other, people also mistype, and edit the settings at
the wrong time.
"""

import random
import shutil
from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache
from itertools import groupby

import numpy as np
from pytest import approx

from daemon.actions.change_injections import Act, perform
from daemon.actions.follow_sequences import follow_sequences
from daemon.actions.record_run import record_run
from daemon.actions.references import build_reference
from daemon.actions.typed_corrections import correction
from daemon.config import Config
from daemon.judging.pipeline import judge
from daemon.judging.replaying import OutcomeReplay, replay
from daemon.judging.stored_batches import newest_batches
from daemon.store import Filter, Store, injections
from daemon.store.verifying import verify
from engine.errors import PeakwatchError
from engine.readers import load
from engine.result import Weighing
from tests.daemon.batches.days import START, Day, Signals, gaussian
from tests.daemon.samples.sheets import write_sheet

LEAST_PERCENT = 2.85
_TIME_MIN = np.arange(201) / 60
_CAFFEINE = gaussian(_TIME_MIN, 1.7, 100)  # 10 µL of 0.1 mg/mL
_TEA = 3 * _CAFFEINE + gaussian(_TIME_MIN, 0.8, 150) + gaussian(_TIME_MIN, 2.6, 200)  # 250 mg with 3.00%
_VIALS = {
    "blank": ["blank", "Diluent", "空白溶剂"],
    "suitability": ["SST", "sensitivity solution", "系统适用性溶液"],
    "standard": ["caffeine std", "STD", "对照品溶液"],
    "check": ["check std"],
    "wash": ["wash"],
}


class _Exports(Day):
    def __init__(self):
        self.signals, self.sequence, self.at = (
            Signals(_TIME_MIN, [_TEA], _CAFFEINE, 0 * _TEA, 1.7),
            None,
            START,
        )
        self.files, self.mass_mg, self.injection_ul = {}, 1, 10


@dataclass
class Vial:
    file: str
    role: str
    batch: str | None = None
    facts: dict = field(default_factory=dict)  # as they truly are
    is_bubble: bool = False
    result_id: int | None = None


def _config(folder, product=(), content=(), sheet=None):
    content = {"unit": "%", "min": LEAST_PERCENT, "volume_ml": 25, "standard_mg_ml": 0.1} | dict(content)
    tea = {"match": "*tea*", "peaks": [{"name": "caffeine", "rt_min": 1.7, "content": content}]}
    return Config.model_validate(
        {
            "database": folder / "history.db",
            "folders": [{"path": folder, "instrument": "hplc-1"}],
            "products": {"tea": tea | dict(product)},
            "samples": {"sheet": sheet},
            "alerts": [{"name": "qc", "url": "json://127.0.0.1:9/", "per_batch": True}],  # nothing is sent
        }
    )


def _build_reference(config, folder, name, shift=0):
    path = folder / name
    path.write_bytes(_Exports()._export(np.roll(_TEA, shift), name, "tea", ""))
    build_reference(config, "tea", [str(path)], "qa", "a new reference")


@cache
def _first_history(root):
    folder = root / "first"
    folder.mkdir()
    _build_reference(_config(folder), folder, "reference.txt")
    return folder


class RandomDay:
    def __init__(self, seed, root):
        self.rng = rng = random.Random(seed)
        self.folder = shutil.copytree(_first_history(root), root / f"day{seed}")
        self.is_honest, self.source = rng.random() < 0.6, rng.choice(["sheet", "sheet", "person", "config"])
        self.n_standards, self.n_injections = rng.choice([1, 2, 3]), rng.choice([1, 2])
        limits = {"standard_injections": self.n_standards} | rng.choice([{}, {"max_bracket_percent": 2.0}])
        self.product = {"suitability": limits, "batch": {"injections": self.n_injections}}
        self.content = {"dried_basis": rng.random() < 0.3 and self.source != "config"}
        self.content |= rng.choice([{}, {}, {"decimals": 2}])
        self.exports, self.vials, self.true_percent, self.has_complete_facts = _Exports(), [], {}, True
        for sequence in range(rng.choice([1, 1, 2])):
            self._run_sequence(sequence)
        self.now = self.exports.at.timestamp()
        self.sheet = self._write_sheet() if self.source == "sheet" else None
        self.steps = Counter()

    # What the instrument does.

    def _inject(self, role, signal, volume_ul, batch=None, **facts):
        exports, rng = self.exports, self.rng
        exports.injection_ul, exports.mass_mg = (
            volume_ul,
            facts["mass_mg"] if batch and self.source == "config" else 1,
        )
        name = "green tea" if batch else rng.choice(_VIALS[role])
        exports.inject(name, signal * volume_ul / 10 * rng.gauss(1, 0.002), batch or "")
        self.vials.append(Vial(list(exports.files)[-1], role, batch, facts))

    def _standard(self, role, weighing, volume_ul):
        mg_ml = weighing["mass_mg"] / weighing["volume_ml"] * weighing["purity_percent"] / 100
        self._inject(role, _CAFFEINE * mg_ml / 0.1, volume_ul, **weighing)

    def _weighing(self):
        if self.source == "config":
            return {"mass_mg": 10, "volume_ml": 100, "purity_percent": 100}
        rng = self.rng
        return {
            "mass_mg": round(rng.uniform(8, 12), 2),
            "volume_ml": 100,
            "purity_percent": rng.choice([100, 98, 91.5]),
        }

    def _run_sequence(self, number):
        rng, weighing = self.rng, self._weighing()
        self.exports.sequence, self.exports.at = (
            f"day{number}",
            self.exports.at + timedelta(hours=20 * number),
        )
        standard_ul, sample_ul = rng.choice([5, 10, 10]), rng.choice([10, 10, 20])
        for role, signal in (("blank", 0 * _TEA), ("suitability", 0.05 * _CAFFEINE)):
            if rng.random() < 0.3:
                self._inject(role, signal, standard_ul)
        is_short = rng.random() < 0.08
        self.has_complete_facts &= not is_short
        for _ in range(self.n_standards - is_short):
            self._standard("standard", weighing, standard_ul)
        if rng.random() < 0.2 and self.source != "config":
            self._standard("check", self._weighing(), standard_ul)
        for batch in rng.sample("ABC", rng.choice([1, 2])):
            percent = self.true_percent.setdefault(batch, rng.choice([2.7, 2.81, 2.89, 3.0, 3.1]))
            water = round(rng.uniform(2, 8), 1) if self.content["dried_basis"] else None
            for is_bubble in [True] * (rng.random() < 0.1) + [False] * self.n_injections:
                mass_mg = round(rng.uniform(250, 265), 1)
                strength = percent / 3 * mass_mg / 250 * (1 - (water or 0) / 100) * (0.5 if is_bubble else 1)
                self._inject(
                    "sample", strength * _TEA, sample_ul, batch, mass_mg=mass_mg, water_percent=water
                )
                self.vials[-1].is_bubble = is_bubble
        self._standard("standard", weighing, standard_ul)

    def _write_sheet(self):
        rows = [{"file": each.file, "batch": each.batch} | each.facts for each in self.vials if each.facts]
        if not self.content["dried_basis"]:
            rows = [{key: value for key, value in row.items() if key != "water_percent"} for row in rows]
        return write_sheet(rows, self.rng, self.folder)

    @property
    def config(self):
        return _config(self.folder, self.product, self.content, self.sheet)

    # What happens to the history. Each step gives the vials that it touched.

    def arrive(self, vial):
        config, path = self.config, self.folder / vial.file
        path.write_bytes(self.exports.files[vial.file])
        judgement = judge(
            load(path), config, self.store.active_references(), path=path, folder=config.folders[0]
        )
        vial.result_id = record_run(self.store, config, judgement, "new run", self.now).id
        return [vial]

    def wait(self, seconds=None):
        self.now += seconds or self.rng.choice([1, 1, 30, 400, 12_000])
        follow_sequences(self.store, self.config, self.now)
        return []

    def restart(self):
        self.store.close()
        self.store = Store.open(self.folder / "history.db")
        return []

    def new_reference(self):
        name = f"reference{self.steps.total()}.txt"
        _build_reference(self.config, self.folder, name, 0 if self.is_honest else self.rng.choice([0, 3]))
        return []

    def edit_config(self):
        rng = self.rng
        if not self.is_honest or self.source != "config":
            self.content["standard_mg_ml"] = rng.choice([0.09, 0.1, 0.11])
        if not self.is_honest:
            self.content["min"] = rng.choice([2.5, LEAST_PERCENT, 3.05])
            self.product["suitability"] = {"standard_injections": rng.choice([1, 2, 3])}
        return []

    def edit_sheet(self):
        if not self.is_honest:
            self.rng.choice([each for each in self.vials if each.facts]).facts["mass_mg"] *= 0.9
        self.sheet = self.sheet and self._write_sheet()
        return []

    def _act(self, vials, make):
        try:
            perform(self.config, make(), "Li Na", "a random act")
        except PeakwatchError as error:
            assert "would change nothing" in str(error)
        return vials

    def reprocess(self):
        if self.is_honest and self.source == "person":  # the config's concentration is not the true one yet
            return []
        vials = self.rng.sample(self.arrived, min(len(self.arrived), self.rng.choice([1, 1, 4])))
        return self._act(vials, lambda: Act("reprocess", [each.result_id for each in vials]))

    def mistype(self):
        vials = [each for each in self.arrived if each.batch and not self.is_honest]
        typed = self.rng.choice(
            [{"mass_mg": 220.0}, {"mass_mg": 290.0}, {"batch": "X"}, {"study": "3 months"}]
        )
        vials = self.rng.sample(vials, min(len(vials), 1))
        return self._act(vials, lambda: correction(self.config, {each.result_id: typed for each in vials}))

    def invalidate(self):
        vials = [each for each in self.arrived if each.is_bubble or not self.is_honest]
        vials = self.rng.sample(vials, min(len(vials), 1))
        kind = "invalidate" if self.is_honest else self.rng.choice(["invalidate", "invalidate", "validate"])
        return self._act(vials, lambda: Act(kind, [each.result_id for each in vials])) if vials else []

    def enter_weighings(self):
        typed = {
            each.result_id: {key: value for key, value in each.facts.items() if value is not None}
            if each.batch
            else {"weighings": [Weighing("caffeine", **each.facts)]}
            for each in self.vials
            if each.facts
        }
        return self._act(self.vials, lambda: correction(self.config, typed))

    def invalidate_bubbles(self):
        vials = [each for each in self.vials if each.is_bubble]
        return (
            self._act(vials, lambda: Act("invalidate", [each.result_id for each in vials])) if vials else []
        )

    @property
    def arrived(self):
        return [each for each in self.vials if each.result_id]

    def play(self):
        """Asserts what must always hold. Gives how many batches of each kind it met."""
        rng, waiting = self.rng, list(self.vials)
        if rng.random() < 0.5:
            rng.shuffle(waiting)
        others = [self.wait, self.restart, self.edit_config, self.edit_sheet, self.reprocess, self.mistype]
        others += [self.invalidate, self.new_reference]
        self.store, self.batches = Store.open(self.folder / "history.db"), {}
        try:
            for vial in waiting:
                self.step(self.arrive, vial)
                while rng.random() < 0.35:
                    self.step(rng.choices(others, [6, 2, 3, 2, 3, 3, 3, 1])[0])
            if self.source == "person":
                self.step(self.enter_weighings)
            self.step(self.invalidate_bubbles)
            self.step(self.wait, 200_000)
            self.check_all_told_and_replayed()
            return self.count_truth()
        finally:
            self.store.close()
            shutil.rmtree(self.folder)

    # What must hold.

    def step(self, act, *arguments):
        before, head = self.batches, self.store.chain_head().event_id
        was_in = {each.file: self._batch_of(each) for each in self.arrived}
        touched = act(*arguments)
        self.steps[act.__name__] += 1
        self.batches = {each.batch: each for each in newest_batches(self.store, Filter())}
        events = [self.store.event(id_) for id_ in range(head + 1, self.store.chain_head().event_id + 1)]
        for number in before.keys() | self.batches.keys():
            old, new = _shown(before.get(number)), _shown(self.batches.get(number))
            if old[:2] == new[:2] and new[2] == approx(old[2], rel=1e-9):
                continue
            is_due = act == self.wait and any(test.awaited for test in before[number].outcome.tests)
            rows = [row for side in (before, self.batches) if number in side for row in side[number].rows]
            assert is_due or any(
                number in (was_in.get(each.file), self._batch_of(each)) or self._bears_on(each, rows, act)
                for each in touched
            ), f"{act.__name__} changed batch {number} from {old} to {new}"
            _check_events(number, old, new, events)

    def _batch_of(self, vial):
        return injections.injection_of(self.store, vial.result_id).batch

    def _bears_on(self, vial, rows, act):
        """Whether it is a standard of the rows' sequences, or a late sample that parts two of those."""
        own = injections.injection_of(self.store, vial.result_id)
        if own.sequence_id not in {injections.injection_of(self.store, row.id).sequence_id for row in rows}:
            return False
        members = injections.of_sequence(self.store, own.sequence_id)
        order = [
            each.role if each.id != own.id else "this"
            for each in members
            if each.role in ("sample", "standard")
        ]
        return vial.role != "sample" or (act == self.arrive and "standard this standard" in " ".join(order))

    def check_all_told_and_replayed(self):
        store, outcomes = self.store, OutcomeReplay(self.store)
        alerts = [each for each in store.events("alert") if each.details["notice"] in ("run", "summary")]
        for number, batch in self.batches.items():
            assert all(test.verdict != "open" for test in batch.outcome.tests)
            passed_until = max(
                (each.id for each in batch.changes if each.details["before"] == "pass"), default=0
            )
            told = [each for each in alerts if each.id > passed_until and _names(each, number)]
            assert told or batch.verdict in ("pass", "ungraded"), f"nobody was told of batch {number}"
            assert batch.verdict != "fail" or any(each.why.startswith("FAIL") for each in told)
            assert outcomes.differences(batch.rows[-1]) == []
        assert replay(store, store.row(self.rng.randint(1, store.last_id("results")))) == []
        assert verify(store).intact

    def count_truth(self):
        found = Counter(days=1, steps=self.steps.total(), batches=len(self.batches))
        for number, percent in self.true_percent.items() if self.is_honest else ():
            batch = self.batches[number]
            if percent < LEAST_PERCENT:
                assert batch.verdict != "pass", f"batch {number} holds {percent}% and passes"
                found["bad"] += 1
            elif self.has_complete_facts:
                found.update(good=1, good_passed=batch.verdict == "pass")
            for test in batch.outcome.tests:
                mean = test.markers[0].mean
                assert not test.stands or mean is None or abs(mean / percent - 1) < 0.012, (mean, percent)
        return found


def _names(alert, number):
    lines = [alert.why, *alert.details["text"].splitlines()]
    return any(
        f"batch {number}" in line or (line.startswith("Batches") and number in line[8:]) for line in lines
    )


def _shown(batch):
    """Its verdict, its tests' verdicts, and their means. Two tests that become one change none of them."""
    tests = batch.outcome.tests if batch else ()
    means = [test.markers[0].mean if test.markers else None for test in tests]
    return (
        batch and batch.verdict,
        [verdict for verdict, _same in groupby(test.verdict for test in tests)],
        sorted(filter(None, means)),
    )


def _check_events(number, old, new, events):
    """The events lead from the old values to the new, name their cause, and a lifted failure is told."""
    own = [each for each in events if each.kind in ("batch", "test") and each.details["batch"] == number]
    assert own and all(each.details["cause"]["why"] for each in own), f"no event for {number}: {old} to {new}"
    assert own[-1].details["verdict"] == new[0] and (own[0].details["before"] or "ungraded") == (
        old[0] or "ungraded"
    )
    changes = [change for each in own for change in each.details["changes"] if change["of"] == "content"]
    for side, values, others in (("before", old[2], new[2]), ("after", new[2], old[2])):
        known = [*others, *(change[side] for change in changes)]
        assert all(approx(value, rel=1e-9) in known for value in values)
    if old[0] == "fail" != new[0] and own[-1].details["cause"]["who"]:
        assert any(each.why.startswith("LIFTED") and number in each.why for each in events)
