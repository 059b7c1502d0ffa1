"""What every function does: read, check, grow, cut, refine. Start reading at `stages`."""
