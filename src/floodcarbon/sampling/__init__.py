"""Sampling designs and the allocation of sites to strata."""
