"""From a study's rows to intervals, verdicts and sensitivities."""
