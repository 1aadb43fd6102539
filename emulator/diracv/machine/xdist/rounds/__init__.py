"""The vector engine: it runs the rounds of `djoint` and `dgiven`, and the samples of Monte Carlo."""
