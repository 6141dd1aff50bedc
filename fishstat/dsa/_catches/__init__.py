"""The link to commercial catches: stock size and cohort analysis."""
