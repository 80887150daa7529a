"""results/README.md: the paper's claims and tables, judged from the result files."""
