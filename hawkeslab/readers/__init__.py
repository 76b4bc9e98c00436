"""Reading events and counts from files as people save them, in four steps.

1. `source`: a path, an upload or an archive becomes bytes, and then text.
2. `tables`: that becomes a `Table` of named columns, whatever its format.
3. `times`: columns that may hold the time are scored on a sample, and the best is read.
4. `results`: the rows become `Events`, `Sequences` or `Counts`.

`pipeline` runs the steps for a `Request`, and tries each remedy before an error offers it. `cells`
says what one name or value looks like, with the words in `cells/vocabulary.toml`.
"""
