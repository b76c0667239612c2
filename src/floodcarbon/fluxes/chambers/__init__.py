"""From the record of a floating or a soil chamber to its flux."""
