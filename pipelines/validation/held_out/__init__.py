"""Scores on data that the fit has not seen."""
