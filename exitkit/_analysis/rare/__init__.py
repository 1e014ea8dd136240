"""Error rates that counting cannot reach: the cliff by splitting, and the floor from the code."""
