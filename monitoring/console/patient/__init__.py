"""The patient page's own routes: what it marks on the time axis, and a period in one answer."""
