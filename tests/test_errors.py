import pickle

import pytest

from vdstools import DamagedVdsError, UsageError


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (UsageError("a.vds exists"), "a.vds exists"),
        (UsageError("a.vds exists", advice="add --overwrite"), "a.vds exists; add --overwrite"),
        (UsageError("a.vds exists", advice="To replace it, ask"), "a.vds exists. To replace it, ask"),
        (UsageError("a.vds", 2), "('a.vds', 2)"),
        (DamagedVdsError("it is cut short", dataset="a.vds"), "a.vds is damaged: it is cut short"),
    ],
)
def test_an_error_keeps_its_parts_on_the_way_from_a_worker(error, message):
    arrived = pickle.loads(pickle.dumps(error))
    assert str(error) == str(arrived) == message
    assert (arrived.cause, arrived.advice) == (error.cause, error.advice)
