"""What a receiver makes of a channel that it is not given."""
