"""A run's memory must not follow the archive's size."""

import gc
import weakref
from collections import Counter

import numpy as np
import polars as pl

import rigfit
from rigfit.fitting.engine.observations import Observations
from rigfit.fitting.results import Fit
from rigfit.fitting.series import Series
from rigfit.intake.block import Block
from rigfit.reading.tables import Table
from rigfit.warehouse.staging import Staging
from support.reference import CHECKOUT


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


def test_no_batch_waits_for_the_cycle_collector():
    """It runs by the count of objects, not their size, so a few large files would pile up."""
    samples = sorted((CHECKOUT / "raw").glob("*/*/*.csv"))
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        for sample in samples:
            rigfit.fit(sample)
        gc.collect()
        stranded = Counter(type(found).__name__ for found in gc.garbage if holds_rows(found))
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert len(samples) > 50
    assert not stranded


def holds_rows(found):
    return isinstance(found, Block | Table | Series | Fit | Observations)
