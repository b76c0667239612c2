"""Chamber readings: the log, the closures in a record, and the checks of their fits."""
