"""Large uploads: over a slow link, through setbacks, and of 10 GiB."""
