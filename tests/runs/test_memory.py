"""A run's memory must not follow the archive's size."""

import weakref

import numpy as np
import polars as pl

from rigfit.warehouse.staging import Staging


def test_stored_rows_are_let_go_before_the_run_ends(lab):
    staging = Staging(lab.workspace)
    staging.execute("CREATE TABLE readings (value DOUBLE)")
    values = np.arange(1000.0)
    frame = pl.DataFrame({"value": pl.Series(values)})
    alive = weakref.ref(values)
    del values
    assert alive() is not None, "the frame shares the array's memory"

    staging.insert("readings", frame)
    del frame

    assert alive() is None
    assert staging.execute("SELECT sum(value) FROM readings") == [(999 * 1000 / 2,)]
    staging.discard()
