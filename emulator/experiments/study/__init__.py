"""Studies: many runs over a grid of settings, saved as they finish, and summed up in tables.

A `Study` (spec) is expanded into `Trial`s (plan). Each is carried out in a process of its own
(sandbox, worker, measure), here or on a cluster (dispatch), and becomes a `Row` in the study's
folder (store). Everything after that is computed from the rows alone (tables, pairing,
complexity, export).
"""
