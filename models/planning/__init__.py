"""Service intervals, the effect of a plan, and spares."""
