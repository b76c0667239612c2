"""Field work: sites, the field sheet, tables of readings, and estimates from them."""
