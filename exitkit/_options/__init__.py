"""What users may ask for, and the checks of it. It imports nothing heavy."""
