import statistics

import numpy as np
import pytest
from oracles import close

from teletraffic.readers.kinds import measurements

QUEUE = "busy-hour - --column wait=waited"
LOG = """start,waited,talk time,result
2026-03-02 09:00:00,0,100,Answered
2026-03-02 09:01:00,30,300,Answered
2026-03-02 09:02:00,50,,Abandoned
2026-03-02 09:03:00,,0,Abandoned
2026-03-02 09:04:00,20,200,Answered
2026-03-02 09:05:00,100,0,Voicemail
"""
EVENTS = """1772442000|NONE|NONE|NONE|QUEUESTART|
1772442001|before.1|sales|SIP/7|COMPLETECALLER|3|500|1
1772442010|a.1|sales|NONE|ENTERQUEUE||5550100|1
1772442012|b.2|sales|NONE|ENTERQUEUE||5550101|2
1772442015|a.1|sales|SIP/8|RINGNOANSWER|5000
1772442020|a.1|sales|SIP/7|CONNECT|10|x.1|2
1772442030|c.3|sales|NONE|ENTERQUEUE||5550102|2
1772442030|c.3|sales|NONE|ABANDON|2|2|0
1772442030|c.3|sales|NONE|EXITWITHTIMEOUT|2|2|0
1772442072|b.2|sales|NONE|EXITWITHTIMEOUT|1
1772442072|b.2|help|NONE|ENTERQUEUE||5550101|1
1772442102|b.2|help|SIP/9|CONNECT|30|x.2|2
1772442120|a.1|sales|SIP/7|ATTENDEDTRANSFER|BRIDGE|0f7c|10|100|1
1772442121|a.1|sales|SIP/7|COMPLETEAGENT|10|101|1
1772442302|b.2|help|SIP/9|COMPLETEAGENT|30|200|1
1772442400|d.4|help|NONE|ENTERQUEUE||5550103|1
1772442404|d.4|help|SIP/9|CONNECT|4|x.3|2
"""


def test_the_measured_service(cli):
    assert cli.row(f"{QUEUE} --within 20s --show queue", LOG) == {
        "group": "all",
        "calls": 5,
        "abandonment": 2 / 5,
        "service_level": 2 / 5,
        "mean_wait": 40,
        "mean_duration": 200,
        "variation": close(statistics.pstdev([100, 300, 200]) / 200),
        "patience": 100,
    }


def test_a_call_that_is_sent_elsewhere_did_not_hang_up(cli):
    row = cli.row(f"{QUEUE} --column outcome=result --show queue", LOG)
    assert (row["calls"], row["abandonment"], row["patience"], row["service_level"]) == (6, 2 / 6, 100, None)


@pytest.mark.parametrize(("header", "served", "lost"), [("Answered (Y/N)", "Y", "N"), ("Abandoned", "0", "1")])
def test_an_outcome_counts_the_calls_whose_waits_were_not_logged(cli, header, served, lost):
    log = f"start,waited,duration,{header}\n2026-03-02 09:00:01,5,60,{served}\n2026-03-02 09:00:09,,,{lost}\n"
    assert "--column outcome=HEADER" in cli(QUEUE, log).err
    line = f"{QUEUE} --column 'outcome={header}' --show queue"
    assert cli.row(line, log)["abandonment"] == 0.5 and "too short" in cli(line, log).err


def test_work_beside_the_talk_is_pointed_out(cli):
    log = "start,waited,talk time,ring,wrap\n2026-03-02 09:00:01,5,60,3,20\n"
    assert '"duration=talk time+wrap"' in cli(QUEUE, log).err


@pytest.mark.parametrize("options", ["", "--time-consistent", "--statistic daily-mean", "--show days"])
def test_a_lost_call_offers_the_mean_of_those_answered(cli, options):
    row = cli.row(f"{QUEUE} {options}", LOG)
    assert (row["busy_hour_calls"], row["mean_duration"], row["traffic"]) == (5, 200, close(5 * 200 / 3600))


def test_the_mean_duration_of_an_hour_is_of_its_own_answered_calls(cli):
    log = LOG + "2026-03-02 15:00:00,0,20,Answered\n"
    assert cli.row(QUEUE, log)["mean_duration"] == cli.row(f"{QUEUE} --show days", log)["mean_duration"] == 200


def test_an_end_comes_after_the_wait(cli):
    log = "start,end,waited\n2026-03-02 09:00:00,2026-03-02 09:02:00,20\n2026-03-02 09:01:00,2026-03-02 09:01:41,40\n"
    row = cli.row(f"{QUEUE} --show queue", log)
    assert (row["mean_duration"], row["abandonment"]) == (100, 0.5)


def test_a_caller_who_rings_again_is_offered_again(cli):
    log = "start,call id,waited,duration\n2026-03-02 09:00:00,7,10,0\n2026-03-02 09:00:02,7,10,60\n"
    assert cli.row(f"{QUEUE} --show queue", log)["calls"] == 2


def test_the_patience_is_that_of_the_callers(cli):
    random = np.random.default_rng(1)
    needed, patience = random.exponential([[40], [300]], (2, 20_000))
    talks = np.where(needed < patience, 100, 0)
    rows = (f"{1772442000 + 5 * n},{wait:.3f},{talks[n]}\n" for n, wait in enumerate(np.fmin(needed, patience)))
    assert cli.row(f"{QUEUE} --show queue", "start,waited,duration\n" + "".join(rows))["patience"] == close(300, 0.05)


def test_a_large_log_is_read_alike(cli, monkeypatch):
    line = f"busy-hour {cli.write('log.csv', LOG)} --column wait=waited --column outcome=result --show queue"
    expected = cli.row(line)
    monkeypatch.setattr(measurements, "LARGE", 0)
    assert cli.row(line) == expected


def test_asterisks_queue_log(cli):
    rows = cli.rows("busy-hour - --by queue --within 20s --show queue", EVENTS)
    names = ("group", "calls", "abandonment", "service_level", "mean_duration", "patience")
    assert [tuple(map(row.get, names)) for row in rows] == [
        ("help", 2, 0, 0.5, 200, None),
        ("sales", 3, 1 / 3, 1 / 3, 100, 70),
    ]
    assert "never leaves" in cli("busy-hour -", EVENTS + "1772442500|e.5|help|NONE|ENTERQUEUE||5550104|1\n").err


def test_hang_ups_that_count_as_calls_of_no_length_are_warned_of(cli):
    assert "--column wait=HEADER" in cli("busy-hour -", LOG).err
    assert "warning" not in cli(QUEUE, LOG).err


def test_durations_that_include_the_wait_are_doubted(cli):
    rows = "".join(f"{1772442000 + 47 * n},{n},{n + 30 * (n % 4)}\n" for n in range(1, 50))
    assert "may include the waits" in cli(QUEUE, "start,waited,duration\n" + rows).err


def test_what_only_a_queue_has_is_refused_for_other_records(cli):
    for options in ("--show queue", "--within 20s", "--column outcome=result"):
        cli.refuses(f"busy-hour - {options}", "--column wait=HEADER", stdin=LOG)
    cli.refuses(QUEUE, "--column duration=", stdin="start,waited\n2026-03-02 09:00:00,5\n")
