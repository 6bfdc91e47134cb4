"""A versioned store, a dependency graph and an incremental engine for Publicodes rule bases.

The names that `__init__.pyi` lists are the public interface. The sub-packages are internal. A name is loaded on first
use, so that a command that needs no database does not wait for SQLAlchemy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
