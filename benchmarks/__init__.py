"""Speed and accuracy figures. `make bench` runs the first; `python -m benchmarks.accuracy` the second."""
