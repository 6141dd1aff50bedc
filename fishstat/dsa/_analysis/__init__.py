"""The baseline survival: its cohorts, checks and refits."""
