"""From a study's rows to intervals, comparisons and rankings."""
