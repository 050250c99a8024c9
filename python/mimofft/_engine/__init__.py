"""Plans, streams and `resample`: converts arguments and calls the core."""
