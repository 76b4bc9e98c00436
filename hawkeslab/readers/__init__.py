"""Reading events and counts from files as people save them.

A file passes through `source` (bytes and text), `splitting` or `formats` (rows of cells), `table`
(named columns), `choice` (which of them hold the time), `times` (what they mean) and `rows`
(which to keep), and ends in `event_file` or `bins`. Only `api`, `quoting` and `record` load with
the package; the others need pandas.
"""
