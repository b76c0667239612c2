"""Work on every row of a list: on workers or a cluster, and resumed where it stopped."""
