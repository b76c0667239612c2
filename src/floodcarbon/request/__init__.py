"""From a command's options or a study file to checked settings."""
