"""Named by the entry points of version 0.1."""

from nx_walktrap._api import backend

globals().update({name: each for name, each in vars(backend).items() if name[0] != "_"})
