"""What a whole receiver will do: tunnels, thresholds, limits, and whether to trust them."""
