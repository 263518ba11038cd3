"""The reasons not to believe a fit."""

from enum import StrEnum


class Flag(StrEnum):
    NO_DEGREES_OF_FREEDOM = "no_degrees_of_freedom"
    AT_BOUND = "at_bound"
    NOT_IDENTIFIABLE = "not_identifiable"
    NOT_CONVERGED = "not_converged"
    PATTERNED_RESIDUALS = "patterned_residuals"
    OUTLIER = "outlier"
    LACK_OF_FIT = "lack_of_fit"
    UNEVEN_SCATTER = "uneven_scatter"
    EXTRAPOLATED = "extrapolated"
    IMPLAUSIBLE_SIGN = "implausible_sign"
    ROWS_LEFT_OUT = "rows_left_out"
    VARYING_CONDITION = "varying_condition"
    FLAGGED_INPUT = "flagged_input"
    OUTSIDE_METHOD = "outside_method"
    NOT_STEADY = "not_steady"


MEANINGS = {
    Flag.NO_DEGREES_OF_FREEDOM: "There are no more readings than parameters, so the errors are unknown.",
    Flag.AT_BOUND: "A parameter stopped at a limit set in the study file; the data would take it further.",
    Flag.NOT_IDENTIFIABLE: "The data do not pin a parameter down: very different values fit about as well.",
    Flag.NOT_CONVERGED: "The search did not settle on one best fit.",
    Flag.PATTERNED_RESIDUALS: "The residuals run in a pattern, so the model misses the curve's shape.",
    Flag.OUTLIER: "A reading lies far from the rest. It stays in the fit until its `exclude` cell is true.",
    Flag.LACK_OF_FIT: "The model misses repeated readings by more than they differ from each other.",
    Flag.UNEVEN_SCATTER: "The scatter grows with the reading, so the errors given are too small.",
    Flag.EXTRAPOLATED: "A derived value lies outside the range that was measured.",
    Flag.IMPLAUSIBLE_SIGN: "A coefficient has a sign that the physics of the test does not allow.",
    Flag.ROWS_LEFT_OUT: "Readings that carry information could not be used, which may bias the fit.",
    Flag.VARYING_CONDITION: "A condition that the result takes as constant varies within the series.",
    Flag.FLAGGED_INPUT: "The result is computed from another fit, and that fit is flagged.",
    Flag.OUTSIDE_METHOD: "The data do not meet a condition of the test method; the message says which.",
    Flag.NOT_STEADY: "The log never settles, so its steady value depends on where the test was stopped.",
}
