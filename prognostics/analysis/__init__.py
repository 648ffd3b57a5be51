"""One job, whether from flags, a pipeline file or Python: records and settings in, results out."""
