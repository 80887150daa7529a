"""The pipeline that reproduces the paper: data sets, baselines, runner, tables, figures and report."""
