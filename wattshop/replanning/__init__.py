"""From a plan that is being followed, and the news, to the shop that is left to plan.

`screening` refuses news that makes no sense. `steps` reads the plan and enters the facts. `keeping` decides
which operations stay as they are, and `rewriting` makes the new instance.
"""

from wattshop.replanning.orders import OrderChanges, order_changes
from wattshop.replanning.rewriting import Replanned, replan

__all__ = ["OrderChanges", "Replanned", "order_changes", "replan"]
