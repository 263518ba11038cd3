"""S-N curves: lines with their survival curves, endurance limits, and the random fatigue-limit model."""
