"""Fleet risk and maintenance plans."""
