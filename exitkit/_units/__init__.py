"""The kinds of soft-in/soft-out unit. Each describes itself, and `table` lists them."""
