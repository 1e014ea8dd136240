"""Error rates of real frames: the waterfall, from single frames' thresholds, and the floor."""
