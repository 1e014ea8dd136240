"""The library functions. Each command of the same name calls one of them."""
