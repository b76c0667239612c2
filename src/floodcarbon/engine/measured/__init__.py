"""Net emissions from measurements, by the IEA guideline."""
