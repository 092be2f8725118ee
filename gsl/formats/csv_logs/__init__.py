"""Reading a log from a table with a row for each step, as macq, pandas and spreadsheets write it."""
