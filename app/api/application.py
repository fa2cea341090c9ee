"""The HTTP application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.api.access import Gate
from app.api.deps import Services, authenticate
from app.api.housekeeping import Housekeeper
from app.api.openapi import PROBLEMS, add_schemas
from app.api.pool.lanes import Lanes
from app.api.prefix import Prefixed
from app.api.problems import handle_problems
from app.api.routes import evaluate, health, jobs, page, promise, results, tables
from app.api.webhooks import Courier
from app.config import Config
from app.store import JobStore, Poller

_DESCRIPTION = """
Plans a factory for time, energy and its bill. A job either visits the stages in order, or has `steps` of
its own. Post a shop to `/jobs`, poll the job until it has ended, pick a point of its front, and fetch that
schedule.
"""


def create_app(config: Config, redis_url: str) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        store = JobStore(redis_url, replicas=config.redis_replicas)
        poller, lanes = Poller(redis_url), Lanes(config)
        housekeeper = Housekeeper(store, config)
        app.state.services = Services(
            config, Gate(config), store, poller, lanes, housekeeper, asyncio.Event()
        )
        tasks = [asyncio.create_task(chore.run()) for chore in (housekeeper, Courier(store, config))]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            await poller.close()
            lanes.forks.close()

    app = FastAPIOffline(
        title="Wattshop",
        version=version("wattshop"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        responses=PROBLEMS,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # The default validator is a web service, and the docs must work offline.
        swagger_ui_parameters={"validatorUrl": None},
    )
    for router in (jobs.router, promise.router, results.router, evaluate.router, tables.router):
        app.include_router(router, dependencies=[Depends(authenticate)])
    for router in (health.router, page.router, tables.templates):
        app.include_router(router)
    app.add_middleware(Prefixed, root_path=config.root_path)
    handle_problems(app)
    add_schemas(app)
    return app
