"""Recordings as text: CSV, TSV and the exports of headsets and monitors.

From a file's first lines, `grid` finds the separator, the header and the rows. `dialects` knows the columns of some
makers' files, and `columns` guesses those of any other; either gives a `layout.Layout`. `rows` then parses the whole
file by that layout, `clock` finds its rate and its gaps, and `reader` makes a recording of it.
"""
