"""Reading parity-check matrices. A file that can be taken in two ways is refused."""
