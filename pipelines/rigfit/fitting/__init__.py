"""Arrays and a model in; coefficients, curves and flags out. Knows no file and no database."""
