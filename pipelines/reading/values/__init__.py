"""Numbers, dates, units and labels as people type them."""
