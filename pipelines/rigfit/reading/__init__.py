"""Bytes to tables, headers, units and metadata. It knows no study; start at `files.read_files`."""
