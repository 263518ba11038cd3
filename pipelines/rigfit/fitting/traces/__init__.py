"""Pure functions on the arrays of a logged curve. Each takes time and memory in proportion to its rows."""
