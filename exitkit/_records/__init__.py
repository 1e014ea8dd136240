"""What a result holds, as typed data: analyses fill it, figures read it, and JSON stores it."""
