"""From a file, as people save it, to columns of numbers and dates.

A file passes through the modules in this order. `source.py` leads a model's table through steps 1 to 5, and
`data/series.py` through the rest. `price_table.py` leads a file of prices through steps 1 to 7.

1. archives.py reads the bytes, and unpacks a .gz or .zip.
2. sheets.py splits them into rows of text cells. It reads xlsx and delimited text itself, with decoding.py
   for the encoding, aligned.py for columns set apart by spaces, and frames.py for Stata and Parquet.
3. headings.py finds the header, and the columns named by the user's terms, which terms.py parses.
4. date_columns.py finds the column of dates, and joins a date that is spread over several columns.
5. layout.py, which runs steps 3 and 4, keeps the rows of data and drops titles, notes and totals.
6. columns.py converts a column to numbers, indicators or outcomes, with values.py for each cell.
7. dates.py converts the dates to ISO text, with zones.py for time zones.
8. timeline.py sorts the rows by group and time, drops repeats, and measures the gaps.

A DataFrame already has a header and only rows of data, so it joins at the search for columns in step 3.

A bad or ambiguous table raises `InputError`. Its message has no subject, as in "has no rows of data", because
`source.naming` puts the file's name in front.
"""
