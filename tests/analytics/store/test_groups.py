import numpy as np
import pandas as pd
import pytest

from analytics.engine.chunks import Chunk
from analytics.engine.groups import Groups, looked_up
from analytics.errors import InputError


def _codes(fields, highest):
    chance = np.random.default_rng(fields)
    return pd.DataFrame(chance.choice([3, 4, highest], (500, fields)).astype(np.uint16)).rename(columns=str)


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("kept", [None, np.arange(1, 500, 3), np.array([7])])
@pytest.mark.parametrize(("fields", "highest"), [(1, 258), (2, 9), (3, 2000), (5, 5000)])
def test_keys_of_every_width_group_as_pandas_does(fields, highest, kept, in_order):
    rows = _codes(fields, highest)
    names = list(rows)
    rows = (rows.sort_values(names) if in_order else rows).assign(value=np.arange(500) % 256).astype({"value": "u1"})
    groups = Groups(Chunk.of({name: rows[name].to_numpy() for name in rows}), names, kept)
    chosen = rows if kept is None else rows.iloc[kept]
    wanted = chosen.astype(int).groupby(names, as_index=False).sum()
    found = groups.codes | {"value": groups.sum(chosen["value"].to_numpy())}
    assert {name: values.tolist() for name, values in found.items()} == wanted.to_dict("list")


def test_more_combinations_than_a_key_can_number_are_refused():
    rows = _codes(6, 5000)
    with pytest.raises(InputError, match="too many values"):
        Groups(Chunk.of({name: rows[name].to_numpy() for name in rows}), list(rows))


@pytest.mark.parametrize("highest", [4, 300])
def test_each_row_is_looked_up_by_its_own_codes(highest):
    rows, table = _codes(2, highest).assign(same=np.uint8(1)), np.random.default_rng(0).random((301, 302, 3))
    chunk = Chunk.of({name: rows[name].to_numpy() for name in rows}).at(np.arange(0, 500, 7))
    assert looked_up(table, list(rows), chunk).tolist() == [table[tuple(codes)] for codes in rows.to_numpy()[::7]]
