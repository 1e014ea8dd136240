"""The transmit pulses: one interface, and a file for each shape."""
