"""The mathematics: arrays in, immutable results out.

The public names are the `__all__` of `__init__.pyi`. They load on first use, which keeps start-up quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
