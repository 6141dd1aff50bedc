"""From a survey or an index to the sample that is fitted."""
