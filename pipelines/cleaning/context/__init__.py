"""What is known beside the failures: the register, conditions over time and derived covariates."""
