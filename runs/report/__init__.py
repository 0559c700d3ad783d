"""Reports for people: one offline page, and its figures."""
