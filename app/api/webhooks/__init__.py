"""Tells callers that their job has ended, as Standard Webhooks specifies.

The API process delivers them, so no solve waits for a receiver. What is still to send is part of the
job's record, so it survives any restart.
"""

from app.api.webhooks.call import check_webhook
from app.api.webhooks.courier import Courier

__all__ = ["Courier", "check_webhook"]
