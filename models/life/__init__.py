"""Life distributions, and fitting them to times with censoring."""
