"""What a judge has learnt, as the parts of a saved state."""

import numpy as np

from gpuevo.base.storage.container import Parts, Saved, within
from gpuevo.base.storage.values import from_json, to_json
from gpuevo.engine.host.changes.forecasts import COLUMNS
from gpuevo.rows.roster import Roster
from gpuevo.timeline.anomalies.forecast import Forecaster, Offsets
from gpuevo.timeline.anomalies.habits import KINDS, Habits
from gpuevo.timeline.anomalies.judge import Judge
from gpuevo.timeline.anomalies.signals import Units

_FACTS = "steps", "accumulates", "was_odd"


def has_a_judge(saved: Saved, prefix: str) -> bool:
    """A state of an earlier format has none."""
    return f"{prefix}judge.nodes.known" in saved


def judge_parts(judge: Judge) -> Parts:
    habits = judge.habits
    parts = {name: getattr(judge, name) for name in _FACTS} | {"units": judge.units, "gap": to_json(judge.gap)}
    parts |= {"labels": habits.roster.labels, "peaks": habits.peaks.ravel()}
    parts |= {"most_active": habits.most_active, "modest": habits.modest}
    return parts | within("whole", _parts(judge.whole)) | within("nodes", _parts(habits.forecaster))


def restored_judge(saved: Saved, blank: Judge) -> Judge:
    habits = Habits(
        roster=Roster(saved.index("labels")),
        forecaster=_restored(saved.below("nodes"), blank.habits.forecaster),
        peaks=saved.array("peaks").reshape(2, KINDS, -1),
        most_active=saved.fact("most_active"),
        modest=saved.array("modest"),
    )
    return blank._replace(
        whole=_restored(saved.below("whole"), blank.whole),
        habits=habits,
        units=Units(*saved.fact("units")),
        gap=from_json(saved.fact("gap")),
        **{name: saved.fact(name) for name in _FACTS},
    )


def _parts(forecaster: Forecaster) -> Parts:
    """The offsets of all points lie end to end, and "points" has the model, the point and the count of each."""
    points = [(*point, len(offsets.keys)) for point, offsets in forecaster.offsets.items()]
    all_offsets = [Offsets(np.empty(0, np.int64), np.empty(0, np.float32)), *forecaster.offsets.values()]
    return {
        "keys": forecaster.keys,
        "known": forecaster.known.ravel(),
        "points": np.array(points, np.int64).ravel(),
        "offset_keys": np.concatenate([offsets.keys for offsets in all_offsets]),
        "offsets": np.concatenate([offsets.values for offsets in all_offsets]),
    }


def _restored(saved: Saved, blank: Forecaster) -> Forecaster:
    points = saved.array("points").reshape(-1, 3)
    columns = (np.split(saved.array(name), points[:, 2].cumsum())[:-1] for name in ("offset_keys", "offsets"))
    rows = zip(points.tolist(), *columns, strict=True)
    offsets = {(model, point): Offsets(*own) for (model, point, _), *own in rows}
    return blank._replace(keys=saved.array("keys"), known=saved.array("known").reshape(-1, COLUMNS), offsets=offsets)
