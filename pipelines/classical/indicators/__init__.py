"""Pareto tables and monthly indicators, from a History or from monthly counts alone."""
