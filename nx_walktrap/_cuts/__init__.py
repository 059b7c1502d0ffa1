"""From the merges of a tree to partitions (section 4.3). None of this recurses."""
