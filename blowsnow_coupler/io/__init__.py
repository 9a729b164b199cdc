"""Files in and out.

A reader in `formats` says what a file holds, as `Column`s. `choice` picks the ones to use and brings them to SI,
`conversion` makes `Weather` of them, and `output` writes the run.
"""
