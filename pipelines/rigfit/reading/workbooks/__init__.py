"""Spreadsheets as tab-separated text, so that one set of rules finds the tables in every kind of file."""
