"""The service: HTTP routes, job store, web page and command line."""
