"""Made-up exports in the layouts of real systems get their right result with the answers listed here."""

import pytest

from tests.formats.files import doubts, dues, exported, read, times

# For each file: its jobs' minutes and the midnights at which they are due, and the answers.
FILES = {
    "sap-coois-de.csv": (
        {"1004711": ([360], "03-05"), "1004712": ([90, 150], "03-06")},
        {"time_per": "order"},
    ),
    "dynamics-route-jobs.xlsx": (
        {"P000101": ([360], "03-05"), "P000102": ([120], "03-06")},
        {
            "columns": ["Production=job", "Run time=time (h)", "Setup time=setup_time (h)"],
            "answers": ["unknown_status:Route consumption=open", "unknown_status:Material consumption=open"],
        },
    ),
    "netsuite-tasks.csv": (
        {"Work Order #WO1021": ([90], "03-16"), "Work Order #WO1022": ([50, 100], "03-18")},
        {"columns": ["End Date=due"]},
    ),
    "syteline-operations.csv": ({"J000310/0": ([180], "03-05"), "J000310/1": ([30, 90], "03-06")}, {}),
    "kingdee-process-plan.xlsx": (
        {"MO000231": ([60], "03-05"), "MO000232": ([90], "03-06")},
        {"columns": ["计划完工时间=due"]},
    ),
    "moulding-zh.csv": (
        {"ZL2703001": ([1000], "03-05"), "ZL2703002": ([2000], "03-06")},
        {"columns": ["模穴数=base_quantity"]},
    ),
    "ordenes-es.csv": ({"OF-101": ([60], "03-16"), "OF-102": ([80], "03-17")}, {}),
    "commesse-it.csv": ({"27/0101": ([150, 60], "03-19"), "27/0102": ([300], "03-20")}, {}),
    "jobboss-schedule.csv": (
        {"24011": ([240], "03-19"), "24012": ([60, 180], "03-20")},
        {"answers": ["unknown_status:C=closed", "unknown_status:S=open", "unknown_status:O=open"]},
    ),
    "grouped-report-de.xlsx": ({"FA-501": ([100], "03-05"), "FA-502": ([120, 200], "03-06")}, {}),
    "tracker-by-stage.xlsx": (
        {"W1": ([180, 90], "03-05"), "W2": ([120, 240, 60], "03-06")},
        {"time_per": "order", "stages": "Cut,Weld,Paint", "answers": "begun=whole"},
    ),
    "erpnext-work-orders.xlsx": (
        {"MFG-WO-2027-00011": ([150], "03-05"), "MFG-WO-2027-00012": ([40, 120], "03-06")},
        {"time_per": "order", "columns": ["ID=job"], "answers": ["unknown_status:Stopped=closed"]},
    ),
    "packing-lines.xlsx": (
        {"700101": ([120, 60], "03-05"), "700102": ([180, 60], "03-06")},
        {"columns": ["On Hold=done", "Line=machine", "OEE=ignore"]},
    ),
    "oracle-wip.csv": (
        {"D5501": ([180], "03-05"), "D5502": ([120], "03-06")},
        {"columns": ["ASSEMBLY=product"]},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_right_result_leaves_no_doubt(name):
    expected, answers = FILES[name]
    found = read(**exported(f"erp/{name}", **answers))
    due = dues(found)
    assert {
        job: ([round(time, 2) for time in each.values()], due[job][:5]) for job, each in times(found).items()
    } == expected
    assert doubts(**exported(f"erp/{name}", **answers)) == []
