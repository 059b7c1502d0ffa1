"""Raising the modularity of a cut, by moving groups of vertices between its communities.

The first groups are the tree's: ever smaller subtrees, down to single vertices. Then, in a few
rounds, each community is split afresh into groups, as in the Leiden method of Traag and others.
`nodes.py` is the lighter kind, which moves single vertices only.
"""
