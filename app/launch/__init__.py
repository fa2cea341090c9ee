"""`wattshop serve`: the supervisor and the embedded server."""
