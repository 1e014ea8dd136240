"""The validated description of a link, and what follows from it by arithmetic."""
