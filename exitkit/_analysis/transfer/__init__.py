"""What each unit makes of its inputs: transfer functions, measured or in closed form."""
