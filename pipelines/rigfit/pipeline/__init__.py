"""A run from end to end, as plain functions that the Dagster assets call."""
