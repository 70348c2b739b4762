"""What each column means: its role, its kinds of event, and whether it may be a covariate."""
