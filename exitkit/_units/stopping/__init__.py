"""The rules by which a receiver stops iterating on a frame."""
