"""What every model sees of the data: events, exposure, how times were recorded, and covariates."""
