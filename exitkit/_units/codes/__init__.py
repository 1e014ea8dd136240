"""The kinds of code: the outer code R, and the precoder U."""
