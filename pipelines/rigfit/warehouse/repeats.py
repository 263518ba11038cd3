"""`specimen_summary`: each coefficient's statistics over repeat specimens."""

from rigfit.warehouse import described
from rigfit.warehouse.fields import FIELDS

# Student's t at 97.5 %, which DuckDB lacks: listed to 24 degrees of freedom, and then by Fisher's series.
_LISTED = (
    "12.706204736, 4.302652730, 3.182446305, 2.776445105, 2.570581836, 2.446911851, "
    "2.364624252, 2.306004135, 2.262157163, 2.228138852, 2.200985160, 2.178812830, "
    "2.160368656, 2.144786688, 2.131449546, 2.119905299, 2.109815578, 2.100922040, "
    "2.093024054, 2.085963447, 2.079613845, 2.073873068, 2.068657610, 2.063898562"
)
_Z = 1.959963984540054
_SERIES = (
    _Z,
    (_Z**3 + _Z) / 4,
    (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
    (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
    (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
)
_BEYOND = " + ".join(f"{term:.15e} * pow(n - 1, -{power})" for power, term in enumerate(_SERIES))
_REACH = f"coalesce(CAST([{_LISTED}] AS DOUBLE[])[n - 1], {_BEYOND}) * sd / sqrt(n)"

# DuckDB raises an error where a variance overflows.
_GROUPS = """(
    SELECT c.study, arg_min(shared_labels, c.series) AS labels, c.model, c.name, c.unit, count(*) AS n,
        count(*) FILTER (fit_status = 'flagged') AS n_flagged, avg(value) AS mean,
        CASE WHEN max(abs(value)) < 1e150
            THEN stddev_samp(CASE WHEN abs(value) < 1e150 THEN value END) END AS sd,
        min(value) AS lowest, max(value) AS highest, avg(value) FILTER (fit_status = 'ok') AS mean_unflagged,
        list_sort(list(c.series)) AS members
    FROM main.coefficients c JOIN store.fits USING (fit_id) JOIN (
        SELECT series_key,
            map_from_entries(list_filter(list_sort(map_entries(labels)), lambda e: e['key'] <> 'specimen'))
            AS shared_labels
        FROM store.series
    ) USING (series_key)
    WHERE kind <> 'fixed' AND NOT EXISTS (
        FROM main.parameters p WHERE p.shared AND p.study = c.study AND p.model = c.model AND p.name = c.name
    )
    GROUP BY c.study, lower(CAST(shared_labels AS VARCHAR)), c.model, c.name, c.unit
)"""

_COLUMNS = {
    "study": ("study", FIELDS["study"][1]),
    "material": ("labels['material']", "The label material, where the study has it"),
    "labels": ("labels", "The labels that the specimens have in common: all but specimen"),
    **{name: (name, FIELDS[name][1]) for name in ("model", "name", "unit")},
    "n": ("n", "Specimens that have this coefficient, flagged or not"),
    "mean": ("mean", "Their mean, each counting alike"),
    "sd": ("sd", "Their sample standard deviation; NULL for one specimen"),
    "cv": ("sd / nullif(abs(mean), 0)", "Coefficient of variation, sd / |mean|, as a fraction"),
    "ci_low": (f"mean - {_REACH}", "Lower end of the mean's 95 % interval, by Student's t"),
    "ci_high": (f"mean + {_REACH}", "Upper end of the mean's 95 % interval, by Student's t"),
    "lowest": ("lowest", "The least value"),
    "highest": ("highest", "The greatest value"),
    "n_flagged": ("n_flagged", "How many of the n come from flagged fits"),
    "mean_unflagged": ("mean_unflagged", "The mean without the flagged fits"),
    "members": ("members", "The series that were counted"),
}


def statements() -> list[str]:
    comment = "One row for each coefficient and set of repeats: series that differ only in specimen or file"
    return described.view("specimen_summary", comment, _COLUMNS, _GROUPS)
