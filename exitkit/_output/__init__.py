"""Results, and their files, figures and report."""
