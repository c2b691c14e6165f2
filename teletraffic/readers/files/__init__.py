"""Bytes to a table of cells: text, workbooks, JSON, Parquet and DataFrames."""
