"""The pictures of each snapshot, and the catalogue and report of a whole run."""
