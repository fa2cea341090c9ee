"""A disk is full or read-only, or a file on it is damaged. Each disk is a small one of the test's own."""

import base64
import random
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.service.bodies import example, problem
from tests.service.harness import scratch, until
from wattshop.solver.compiling.cache import cache_folder

OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]
SMALL_KERNEL = "kernels.shop.claim_setup_slots-*"

needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare") or subprocess.run([*OWN_MOUNTS, "true"], capture_output=True).returncode != 0,
    reason="needs a mount namespace",
)


def after(script):
    """Return a wrapper that runs a command after `script`, whose mounts only they see."""
    return [*OWN_MOUNTS, "sh", "-ec", f'{script}; exec "$@"', "sh"]


@pytest.fixture
def folder():
    with scratch() as folder:
        yield folder


@pytest.fixture
def small_disk(folder, start_service):
    """A service with its data on a disk of 16 MB, and that disk as the test reaches it."""
    service = start_service(
        data_dir=folder / "data", wrapper=after(f"mount -t tmpfs -o size=16m none {folder}")
    )
    return service, Path(f"/proc/{service.process.pid}/root{folder}")


def bulky(seed):
    body = example()
    body["instance"]["metadata"] = base64.b64encode(random.Random(seed).randbytes(400_000)).decode()
    return body


def assert_refuses(service):
    until(lambda: "disk is nearly full" in service.http.get("/readyz").text)
    assert "MB are free" in problem(service.http.post("/jobs", json=example()), 503, "unavailable")["detail"]


def deaths(service):
    return len(service.logged("process started", child="valkey")) - 1


@needs_mounts
def test_jobs_are_refused_before_they_fill_the_disk_and_deleting_makes_room(small_disk):
    service, _ = small_disk
    accepted = []
    while (response := service.http.post("/jobs", json=bulky(len(accepted)))).status_code == 202:
        accepted.append(response.json()["id"])
    assert len(accepted) > 5
    assert_refuses(service)
    assert {service.wait(job_id)["status"] for job_id in accepted} == {"finished"}

    for job_id in accepted:
        assert service.http.delete(f"/jobs/{job_id}").status_code == 204
    assert service.wait(service.ready().submit(bulky(0)))["status"] == "finished"
    assert deaths(service) == 0


@needs_mounts
def test_reads_and_deletes_work_after_another_program_has_filled_the_disk(small_disk):
    service, disk = small_disk
    first, second, kept = (service.wait(service.submit(example()))["id"] for _ in range(3))
    with suppress(OSError), (disk / "other").open("wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
    assert shutil.disk_usage(disk).free == 0

    assert_refuses(service)
    assert service.http.delete(f"/jobs/{first}").status_code == 204
    assert deaths(service) == 0
    service.child("valkey").kill()
    until(lambda: deaths(service))
    assert_refuses(service)
    assert service.http.delete(f"/jobs/{second}").status_code == 204
    assert service.get(f"/jobs/{kept}/schedules/fastest")["operations"]
    assert service.metrics()["wattshop_workers"] == 1

    (disk / "other").unlink()
    assert service.wait(service.ready().submit(example()))["status"] == "finished"
    assert [job["id"] for job in service.get("/jobs")["jobs"]][1:] == [kept]
    assert deaths(service) == 1


@pytest.fixture
def kernels(service, folder):
    """A copy of the compiled kernels, which `service` has waited for."""
    return Path(shutil.copytree(cache_folder(), folder / "cache" / cache_folder().name))


def solves(start_service, **settings):
    service = start_service(**settings)
    assert service.wait(service.submit(example()))["status"] == "finished"
    assert len(service.logged("process started", child="worker-1")) == 1
    return service.output()


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:5000] + bytes(512) + code[5512:]])
def test_a_damaged_kernel_is_compiled_again(start_service, kernels, damage):
    files = {path: path.stat().st_ino for path in kernels.iterdir()}
    [victim] = kernels.glob(SMALL_KERNEL)
    victim.write_bytes(damage(victim.read_bytes()))
    assert "is damaged" in solves(start_service, NUMBA_CACHE_DIR=kernels.parent)
    assert [path for path, inode in files.items() if path.stat().st_ino != inode] == [victim]


@needs_mounts
def test_a_read_only_cache_is_used(start_service, kernels):
    wrapper = after(f"mount --bind -o ro {kernels.parent} {kernels.parent}")
    # Whatever is compiled cannot be saved, and is warned of.
    assert "kernel cache" not in solves(start_service, NUMBA_CACHE_DIR=kernels.parent, wrapper=wrapper)


@needs_mounts
def test_a_worker_runs_without_the_cache_on_a_full_disk(start_service, kernels, folder):
    next(kernels.glob(SMALL_KERNEL)).unlink()
    disk = folder / "disk"
    disk.mkdir()
    fill = f"cp -r {kernels} {disk}; cat /dev/zero 2>/dev/null >{disk}/other || true"
    wrapper = after(f"mount -t tmpfs -o size=64m none {disk}; {fill}")
    assert "No space left on device" in solves(start_service, NUMBA_CACHE_DIR=disk, wrapper=wrapper)
