"""The covariate study: terms, clock, elimination, both regressions and their checks."""
