"""The study panel: a form over study.toml. The package reads, checks, saves and runs it."""
