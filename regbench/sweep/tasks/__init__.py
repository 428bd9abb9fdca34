"""What the jobs of a study do: solve, describe, gather, and call the analysis."""
