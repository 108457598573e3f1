"""Full-scale short-arc gravity recovery.

The command line and the files are the interface. The modules of this package are private.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
