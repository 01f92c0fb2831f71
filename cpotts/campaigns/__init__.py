"""From a file or a call, through runs and workers, to an archive."""
