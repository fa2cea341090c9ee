"""The HTTP process: routes, access, intake, problems, its process pool, and webhooks."""
