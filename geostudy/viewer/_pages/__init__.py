"""The viewer's pages, each put together from forms, maps and views."""
