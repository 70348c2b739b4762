"""System files and their analysis."""
