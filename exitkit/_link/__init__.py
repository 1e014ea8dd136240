"""A link as users write it, and the system that it resolves to."""
