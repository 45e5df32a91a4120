"""What Processing and the panel share: from QGIS layers to a job, and back from the plan."""
