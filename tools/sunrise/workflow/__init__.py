"""What `sunrise run` does before, within and after the Snakemake workflow."""
