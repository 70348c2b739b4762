from .errors import FitError, HazardlineError, InputError

__all__ = ["FitError", "HazardlineError", "InputError"]
