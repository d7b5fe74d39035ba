"""Readers of delimited text and workbooks, and of what their headings and cells say."""
