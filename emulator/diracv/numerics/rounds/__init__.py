"""Many rounds of one computation as vectors: where their points come from, and how they are evaluated."""
