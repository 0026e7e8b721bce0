"""The page that opens a study's report: what to adopt, the formulas side by side, and what to distrust."""
