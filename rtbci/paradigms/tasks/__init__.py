"""Which cued task is the user doing? Motor imagery and mental tasks differ only in their methods."""
