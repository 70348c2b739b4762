"""Time-only methods for machines that fail repeatedly."""
