"""From dated work orders, outages and daily logs to intervals of operation."""
