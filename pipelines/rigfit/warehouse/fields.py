"""Each column of the fixed relations, declared once: its type and its comment."""

FIELDS: dict[str, tuple[str, str]] = {
    "format_version": ("INTEGER", "The version of this file's layout"),
    # Files
    "path": ("VARCHAR", "The file, relative to raw/"),
    "sha256": ("VARCHAR", "SHA-256 of the file's bytes"),
    "size": ("BIGINT", "The file's size in bytes"),
    "encoding": ("VARCHAR", "The text encoding that the file was read in"),
    "row_count": ("BIGINT", "Measurements in force from this file"),
    "duplicate_of": ("VARCHAR", "For a duplicate, the file that counts in its place"),
    "accepted_sha256": ("VARCHAR", "The version whose rows are in force; older than sha256 after a bad edit"),
    "accepted_study": ("VARCHAR", "The study of the version in force"),
    "accepted_settings": ("VARCHAR", "The folder settings that the version in force was read with"),
    "accepted_columns": ("VARCHAR[]", "The study's columns in which the version in force may have values"),
    "settings": ("VARCHAR", "The folder settings that the file was read with"),
    "basis": ("VARCHAR", "Hash of the study files that the verdict rests on"),
    "software": ("VARCHAR", "Rigfit's version, and a hash of its code"),
    "archive": ("VARCHAR", "The zip file in warehouse/originals that holds these bytes"),
    "line": ("INTEGER", "The 1-based line of the file, or row of the sheet"),
    "column_name": ("VARCHAR", "The column, or the key of a study file, that is at fault"),
    "severity": ("VARCHAR", "error (the file is rejected) or warning"),
    "code": ("VARCHAR", "A stable name for this kind of problem"),
    # Studies and series
    "study": ("VARCHAR", "The study's id, <family>.<study>"),
    "study_sha256": ("VARCHAR", "SHA-256 of the study file"),
    "definition": ("VARCHAR", "The study file's text"),
    "series": ("VARCHAR", "The series' labels joined by ' / ', led by its file where it belongs to one"),
    "short_name": ("VARCHAR", "The series' name while no other series of the study has the same"),
    "full_name": ("VARCHAR", "The series' name with its labels' names and its file's extension"),
    "labels": ("MAP(VARCHAR, VARCHAR)", "The series' labels that have a value; numbers are in stored units"),
    # Fits
    "fit_id": ("VARCHAR", "Identifies a series and model; it stays the same through refits"),
    "model": ("VARCHAR", "The model's name in the study file"),
    "status": ("VARCHAR", "ok, flagged (read message before use) or refused (no coefficients)"),
    "flags": ("VARCHAR[]", "Reasons not to believe the fit"),
    "message": ("VARCHAR", "Why the fit is flagged or refused, and any notes on it"),
    "n": ("BIGINT", "Rows used"),
    "dof": ("DOUBLE", "Degrees of freedom"),
    "rss": ("DOUBLE", "Residual sum of squares, on the scale that was fitted"),
    "rmse": ("DOUBLE", "Residual standard deviation, on the scale that was fitted"),
    "r_squared": ("DOUBLE", "Share of the variance that the model explains"),
    "log_likelihood": ("DOUBLE", "Log-likelihood at the estimate"),
    "aicc": ("DOUBLE", "Akaike's criterion, corrected for small samples; lower is better"),
    "is_best": ("BOOLEAN", "Best by AICc among the series' fits of the same rows and response scale"),
    "formula": ("VARCHAR", "The formula that was fitted; NULL where a named step made the fit"),
    "x_name": ("VARCHAR", "The quantity that x is"),
    "y_name": ("VARCHAR", "The quantity that y is"),
    "window_low": ("DOUBLE", "The least x that the fit used"),
    "window_high": ("DOUBLE", "The greatest x that the fit used"),
    # Coefficients
    "name": ("VARCHAR", "The coefficient's name"),
    "value": ("DOUBLE", "The estimate"),
    "std_error": ("DOUBLE", "Standard error; NULL where unknown"),
    "ci_low": ("DOUBLE", "Lower end of the 95 % confidence interval; NULL where unknown or open"),
    "ci_high": ("DOUBLE", "Upper end of the 95 % confidence interval; NULL where unknown or open"),
    "unit": ("VARCHAR", "The unit; NULL for a plain number"),
    "kind": ("VARCHAR", "parameter (fitted), fixed (set in the study file) or derived"),
    "fit_status": ("VARCHAR", "The fit's status: ok or flagged"),
    "fit_flags": ("VARCHAR[]", "The fit's flags"),
    # Curves and residuals
    "curve": ("VARCHAR", "mean for the fitted line itself, else the curve's name, such as life or design"),
    "survival": ("DOUBLE", "The probability of survival that the curve is drawn for"),
    "x": ("DOUBLE", "The abscissa, in its column's own unit"),
    "y": ("DOUBLE", "The curve's value, in its column's own unit"),
    "pi_low": ("DOUBLE", "Lower end of the 95 % prediction band for one new reading"),
    "pi_high": ("DOUBLE", "Upper end of the 95 % prediction band for one new reading"),
    "observed": ("DOUBLE", "The reading, in its column's own unit"),
    "fitted": ("DOUBLE", "The model's value for this row, in the same unit"),
    "residual": ("DOUBLE", "observed - fitted"),
    "fit_residual": ("DOUBLE", "The residual on the scale that was fitted, such as log10(cycles)"),
    "used": ("BOOLEAN", "The row entered the fit"),
    "outlier": ("BOOLEAN", "The row lies far from the rest; it is flagged, never dropped"),
    "censored": ("TINYINT", "1 where the true value is above observed (a run-out), -1 where below, else 0"),
    # History
    "valid_from": ("TIMESTAMP", "When this was published (UTC)"),
    "valid_to": ("TIMESTAMP", "When it was replaced or withdrawn (UTC); NULL while in force"),
    "cause": ("VARCHAR", "What had changed: data, study or software"),
    "end_cause": ("VARCHAR", "What had changed when it was replaced or withdrawn"),
    "changed_at": ("TIMESTAMP", "When the change was published (UTC)"),
    "old_value": ("DOUBLE", "The value before"),
    "old_ci_low": ("DOUBLE", "Lower end of the interval before"),
    "old_ci_high": ("DOUBLE", "Upper end of the interval before"),
    "new_value": ("DOUBLE", "The value after; NULL where it was withdrawn"),
    "left_interval": ("BOOLEAN", "The new value lies outside the interval that held before"),
    "in_force": ("BOOLEAN", "The new value is the current one"),
    "run_id": ("VARCHAR", "The run that published it"),
    "started_at": ("TIMESTAMP", "When the run started (UTC)"),
    "finished_at": ("TIMESTAMP", "When the run published (UTC)"),
    "trigger": ("VARCHAR", "What started the run: manual, sensor or schedule"),
    "files_read": ("BIGINT", "New or changed files that the run read"),
    "files_removed": ("BIGINT", "Files that had left raw/"),
    "files_rejected": ("BIGINT", "Files that stood rejected after the run"),
    "rows_stored": ("BIGINT", "Measurements that the run stored"),
    "fits_made": ("BIGINT", "Fits that the run made or made again"),
    "coefficients_changed": ("BIGINT", "Coefficients that were new, different or withdrawn"),
    # Keys of the store
    "file_key": ("INTEGER", "Internal key of a file"),
    "series_key": ("BIGINT", "Internal key of a series"),
    "group_key": ("BIGINT", "Internal key of the series that are fitted together"),
    "fit_key": ("BIGINT", "Internal key of a fit"),
}

FIT_COLUMNS = (
    "fit_id study series model status flags message n dof rss rmse r_squared log_likelihood aicc is_best"
    " formula x_name y_name window_low window_high study_sha256"
)
COEFFICIENT_COLUMNS = (
    "fit_id study series model name value std_error ci_low ci_high unit kind fit_status fit_flags"
)
CURVE_COLUMNS = "curve survival x y ci_low ci_high pi_low pi_high x_name y_name"
RESIDUAL_COLUMNS = "path line x observed fitted residual fit_residual used outlier censored"
FIT_IDENTITY = "fit_id study series model"
