"""Judging a fitted model: residuals, collinearity and scores of survival forecasts."""
