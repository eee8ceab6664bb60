"""The page on which people see the EEG behind the findings and correct them, and its server."""
