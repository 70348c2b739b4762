"""Runs the studies' schedules beside the server, in a process of its own."""
