"""A yearly carbon and nitrogen balance with and without the reservoir (Site C ch. 7)."""
