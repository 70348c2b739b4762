"""The Cox and power-law proportional-hazards likelihoods, and inference on them."""
