"""Which flashing option does the user attend to?"""
