"""Labels keep their numbers, whatever the batches look like."""

import numpy as np
import pandas as pd
import pytest

from gpuevo.rows.roster import Roster


@pytest.mark.parametrize("first", [[], [5, 8]])
def test_small_batches_large_ones_and_numbers_as_text(first):
    roster = Roster(pd.Index(first)) if first else Roster()
    batches = [5, 3], [3, 9], [9, 5, 1], [*range(-30_000, 0), 9], ["9", "x"], ["x", "5", "y"], [3, 2], [2, 5], ["2"]
    known = {str(label): number for number, label in enumerate(first)}
    for labels in batches:
        roster, numbers = roster.including(np.array(labels, object if isinstance(labels[0], str) else int))
        assert numbers.tolist() == [known.setdefault(str(label), len(known)) for label in labels]
    assert roster.labels.tolist() == list(known)


def test_two_rosters_grow_apart_from_one():
    shared, _ = Roster().including(pd.Index(["a", "b"]))
    left, _ = shared.including(pd.Index(["c", "a"]))
    right, numbers = shared.including(pd.Index(["d", "c"]))
    assert numbers.tolist() == [2, 3]
    assert ["".join(roster.labels) for roster in (shared, left, right)] == ["ab", "abc", "abdc"]
