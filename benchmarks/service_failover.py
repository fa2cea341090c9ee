"""Shows that a planned Sentinel failover under posts loses no accepted job.

python -m benchmarks.service_failover
"""

from collections import Counter

import click

from benchmarks.report import hardware
from tests.service.harness import serving
from tests.service.replicas import fail_over_under_posts, sentinels, servers, url_of


def fail_over(replicas: int, confirming: int) -> Counter[str]:
    """Return the count of posts that got a 202 and a 503, and what became of the accepted jobs."""
    with (
        servers(replicas) as group,
        sentinels(3, group, down_after=30_000) as watchers,
        serving(redis_url=url_of(watchers), redis_replicas=confirming, workers=2) as service,
    ):
        accepted, refused = fail_over_under_posts(service, watchers[-1], group[0])
        kept = [job_id for job_id in accepted if service.http.get(f"/jobs/{job_id}").status_code != 404]
        counts = Counter(accepted=len(accepted), refused=refused, lost=len(accepted) - len(kept))
        counts.update(service.wait(job_id)["status"] for job_id in kept)
        return counts


@click.command(help=__doc__)
@click.option("--repeats", default=3, show_default=True, help="Failovers for each row.")
def main(repeats: int) -> None:
    print(hardware())
    print("\n| Replicas | `WATTSHOP_REDIS_REPLICAS` | Accepted | Lost | Finished | Answers of 503 |")
    print("|---|---|---|---|---|---|")
    for replicas, confirming in ((1, 0), (1, 1), (2, 1)):
        counts = sum((fail_over(replicas, confirming) for _ in range(repeats)), Counter[str]())
        figures = (counts[name] for name in ("accepted", "lost", "finished", "refused"))
        print("|", " | ".join(map(str, (replicas, confirming, *figures))), "|", flush=True)


if __name__ == "__main__":
    main()
