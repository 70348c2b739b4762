"""The report's plots. Each function gives None where the study has nothing for it to show."""
