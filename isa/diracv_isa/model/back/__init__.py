"""From values to assembly."""
