"""A study and its review as one HTML page."""
