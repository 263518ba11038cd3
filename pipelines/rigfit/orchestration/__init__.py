"""Dagster: the assets, and the sensor and schedule that run them unattended."""
