"""Results on the page: headline numbers, charts, plans and downloads."""
