"""The IPCC methods: their factors, equations, national totals and reporting tables."""
