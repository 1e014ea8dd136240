"""Units that a user brings: their contract, and their charts outside any link."""
