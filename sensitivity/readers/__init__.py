"""Users' text and tables, as they save them.

A reader raises InputError for what it cannot read. What it had to guess, it returns as warnings, which are
plain strings from `diagnostics.files`.
"""
