"""Reading field files, and turning them into fluxes."""
