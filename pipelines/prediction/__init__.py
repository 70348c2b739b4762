"""The stored model, and predictions from it."""
