"""Direct imaging: limits, completeness, surveys, maps and revisits."""
