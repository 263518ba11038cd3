"""Warehouse to pages and plots."""
