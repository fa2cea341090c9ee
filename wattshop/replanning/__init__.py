"""From a plan that is being followed, and the news, to the shop that is left to plan.

`screening` refuses news that makes no sense, `followed` reads the plan, and `facts` enters what really
happened. `amending` and `overtime` change the shop's rates and hours, `keeping` decides which operations
stay, and `rerouting` changes the jobs. A whole new export is joined to the plan by `carrying` and `waiting`.
Where a job has a new route, `matching` tells which step is which. `rewriting` takes them in turn.
"""

from wattshop.replanning.orders import OrderChanges, order_changes
from wattshop.replanning.rewriting import Replanned, replan

__all__ = ["OrderChanges", "Replanned", "order_changes", "replan"]
