"""Keys, error bounds, and q and M from the commercial catch (Stamper 1975)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
