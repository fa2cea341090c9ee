import json
import math

import pytest

from tests.judge.small_shops import job, shop
from tests.shops import random_shop
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.schedule import GivenOperation


def fault_of(model, data):
    with pytest.raises(InputError) as refusal:
        parse(model, data)
    [fault] = refusal.value.faults
    return fault


def test_lenient_forms_give_the_clean_instance():
    clean = shop("a", job("123", a=1.5, power=2, release=4))
    loose = shop(
        "a", job(123, a="1.5", power="2", release="4", due=None, skip=None), a={"standby_power": None}
    )
    assert parse(Instance, loose) == parse(Instance, clean)


def test_ids_and_metadata_come_back_untouched():
    metadata = {"order": [1, None, {"note": "<b>"}]}
    instance = shop("a", job("000123", a=1), job(" 炉-2 ", a=1, metadata=metadata))
    jobs = parse(Instance, instance).model_dump(mode="json")["jobs"]
    assert [each["id"] for each in jobs] == ["000123", " 炉-2 "]
    assert jobs[1]["metadata"] == metadata


@pytest.mark.parametrize("seed", range(20))
def test_an_instance_survives_its_own_json(seed):
    instance = parse(Instance, random_shop(seed))
    assert parse(Instance, json.loads(instance.model_dump_json())) == instance


@pytest.mark.parametrize("value", [-1, True, math.nan, math.inf, "nan", "soon", [], 10**400, 5e9], ids=repr)
def test_a_bad_time_is_refused_with_its_job_and_machine(value):
    fault = fault_of(Instance, shop("a", job("A", a=value)))
    assert fault.pointer == "/jobs/0/options/0/time"
    assert fault.detail.startswith("job 'A', machine 'a', time: ")
    assert fault_of(Instance, shop("a", job("A", a=1, release=value))).pointer == "/jobs/0/release"


@pytest.mark.parametrize("name", ["", 1.5, True, "\ud800", "x" * 257], ids=lambda name: ascii(name)[:9])
def test_a_bad_id_is_refused(name):
    fault = fault_of(Instance, shop("a", job(name, a=1)))
    assert fault.pointer == "/jobs/0/id"
    assert fault.model_dump_json()


def test_an_unknown_field_is_refused_with_the_nearest_name():
    fault = fault_of(Instance, shop("a", job("A", a=1), a={"standby/power": 1}))
    assert fault.pointer == "/stages/0/machines/0/standby~1power"
    assert "did you mean 'standby_power'?" in fault.detail


def test_a_missing_field_is_named():
    assert fault_of(Instance, shop("a", {"id": "A"})).detail == "job 'A', options: is required"


def test_an_operation_needs_a_start():
    assert fault_of(GivenOperation, {"job": "A", "machine": "a"}).detail == "needs start or start_at"


def test_null_means_the_default_except_for_the_stall_limit():
    settings = parse(Settings, {"time_limit": None, "stall_limit": None})
    assert (settings.time_limit, settings.stall_limit) == (300, None)


def test_the_decoder_mix_follows_the_algorithm_and_adds_up():
    assert parse(Settings, {"algorithm": "nsga2_basic"}).decoder_mix.amc == 1
    assert parse(Settings, {"algorithm": "nsga2"}).decoder_mix.amc == 0.9
    assert fault_of(Settings, {"decoder_mix": {"amc": 0.5}}).pointer == "/decoder_mix"


def test_a_fetched_schedule_is_a_warm_start():
    fetched = {
        "id": "f00",
        "makespan": 1,
        "energy": 1,
        "operations": [{"job": "A", "machine": "a", "start": 0}],
    }
    [schedule] = parse(Settings, {"initial_schedules": [fetched]}).initial_schedules
    assert schedule.operations == [GivenOperation(job="A", machine="a", start=0)]
