"""Cleaning a part of a study's rows as if the rest had never been written."""
