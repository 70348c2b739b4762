"""Reliability and availability of systems of units."""
