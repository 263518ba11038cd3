"""Formulas as trees: parsed, differentiated and evaluated, never passed to `eval`."""
