"""The private modules that pickles and editable installs of earlier versions name.

This folder is on the package's `__path__`, and `core/` on that of `_core`, so each file is
imported under its former name, and only when something asks for it.
"""
