"""The passes, compiled."""

from nx_walktrap._runtime.jit import kernel

from . import passes

contract = kernel(passes.contract)
find_components = kernel(passes.find_components)
find_homes = kernel(passes.find_homes)
weight_inside = kernel(passes.weight_inside)
lay_out_leaves = kernel(passes.lay_out_leaves)
list_neighbours = kernel(passes.list_neighbours)
move_nodes = kernel(passes.move_nodes)
split_afresh = kernel(passes.split_afresh)
