"""What a lab could write instead: `python -m benchmarks.peers per_file|batched|read FOLDER [instrument]`.

They are told the files' layout, fit one model from a good start, and keep no history, flags, bands
or residuals. Each imports its own libraries, so that none pays for another's.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

PREAMBLE_LINES = 5


def _fit(t: Any, y: Any) -> list[float]:
    from scipy.optimize import curve_fit

    values, covariance = curve_fit(lambda t, a, k: a * (1 - np.exp(-k * t)), t, y, [y.max(), 3 / t.max()])
    return [*values, *np.sqrt(np.diag(covariance))]


def per_file(paths: list[Path], instrument: bool, database: Path) -> None:
    """Reads, validates, fits and commits one file at a time."""
    import duckdb
    import pandas as pd
    import pandera.pandas as pa

    layout: dict[str, Any] = {"sep": ";", "decimal": ",", "skiprows": PREAMBLE_LINES, "encoding": "cp1252"}
    checks = {"t": pa.Check.ge(0), "y": pa.Check.in_range(-100, 1000)}
    schema = pa.DataFrameSchema({name: pa.Column(float, check) for name, check in checks.items()})
    with duckdb.connect(database) as connection:
        connection.execute("CREATE TABLE readings (path TEXT, t DOUBLE, y DOUBLE)")
        connection.execute(
            "CREATE TABLE fits (path TEXT, a DOUBLE, k DOUBLE, a_error DOUBLE, k_error DOUBLE)"
        )
        for path in paths:
            frame = schema.validate(pd.read_csv(path, **(layout if instrument else {})), lazy=True)
            fitted = _fit(frame["t"].to_numpy(), frame["y"].to_numpy())
            connection.execute("INSERT INTO readings SELECT ?, * FROM frame", [path.name])
            connection.execute("INSERT INTO fits VALUES (?, ?, ?, ?, ?)", [path.name, *fitted])


def read(paths: list[Path], instrument: bool, database: Path) -> Any:
    import polars as pl

    layout: dict[str, Any] = {"separator": ";", "decimal_comma": True, "skip_lines": PREAMBLE_LINES}
    layout["encoding"] = "utf8-lossy"
    return pl.scan_csv(
        paths,
        schema={"t": pl.Float64, "y": pl.Float64},
        include_file_paths="path",
        **(layout if instrument else {}),
    ).collect()


def batched(paths: list[Path], instrument: bool, database: Path) -> None:
    """One scan, one validation and one insert."""
    import duckdb
    import pandera.polars as pa
    import polars as pl

    checks = {"t": pa.Check.ge(0), "y": pa.Check.in_range(-100, 1000)}
    schema = pa.DataFrameSchema({name: pa.Column(float, check) for name, check in checks.items()})
    readings = schema.validate(read(paths, instrument, database), lazy=True)
    t, y = readings["t"].to_numpy(), readings["y"].to_numpy()
    ends = readings["path"].rle().struct["len"].cum_sum().to_list()
    fitted = [_fit(t[start:end], y[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
    fits = pl.DataFrame(fitted, orient="row").with_columns(
        path=readings["path"].gather([e - 1 for e in ends])
    )
    with duckdb.connect(database) as connection:
        for name, frame in (("readings", readings), ("fits", fits)):
            connection.from_arrow(frame.to_arrow()).create(name)


if __name__ == "__main__":
    peer, folder, *flags = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        run = {"per_file": per_file, "batched": batched, "read": read}[peer]
        run(sorted(Path(folder).iterdir()), bool(flags), Path(scratch, "peer.duckdb"))
