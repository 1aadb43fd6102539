"""From a graph to values that the machine computes exactly."""
