"""The main job: `assess` runs the methods that the data allow, and joins their results."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
