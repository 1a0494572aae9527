"""Which electrodes should this person wear?"""
