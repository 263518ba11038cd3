"""One engine for every formula: least squares and censored likelihood, intervals, flags, derived values."""
