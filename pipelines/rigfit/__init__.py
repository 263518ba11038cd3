"""Rigfit: measurement tables in, fitted curves and coefficients out."""
