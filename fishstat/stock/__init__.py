"""The state of a stock by year, from a state-space model of its surveys and catches at age."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
