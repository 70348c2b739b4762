"""The classical study, which ignores covariates: trend, renewal and Markov answers."""
