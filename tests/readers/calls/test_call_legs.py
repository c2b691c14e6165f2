"""Which rows are one call, and which trunks it holds."""

import csv
import datetime
import uuid

import pytest
from call_records import at, expected, random_calls
from conftest import ROOT
from oracles import close

from teletraffic.readers.files import tables

CALLS = random_calls(7)


def quoted_rows(rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "cell", ["NULL", "\\N", "", "0", "n/a", "7.12345E+18", "7,12345E+18", "7123450000000000000", "17"]
)
def test_rows_with_no_real_id_are_calls_of_their_own(cli, cell):
    table = "Call ID;start;end\n" + "".join(f"{cell};{at(start)};{at(end)}\n" for start, end in CALLS)
    assert cli.row("busy-hour -", table) == {"group": "all", **expected(CALLS)}
    assert ("warning" in cli("busy-hour -", table).err) == (cell[:1] in ("7", "1"))


def test_a_missing_linkedid_falls_back_on_the_uniqueid(cli):
    rows = [f"NULL,1773360000.{n},{at(start)},{at(end)}\n" for n, (start, end) in enumerate(CALLS)]
    assert cli.row("busy-hour -", "linkedid,uniqueid,start,end\n" + "".join(rows * 2)) == {
        "group": "all",
        **expected(CALLS),
    }


def test_an_asterisk_id_that_lost_its_serial_number_is_not_used(cli):
    result = cli("busy-hour -", "uniqueid,start,duration\n" + "1773396000,2026-03-13 10:00:00,3600\n" * 2)
    assert result.csv[0]["traffic"] == "2" and "rounded" in result.err


@pytest.mark.parametrize(
    ("legs", "calls"),
    [
        ([(0, 100), (50, 300)], [(0, 300)]),
        ([(0, 100), (103, 300)], [(0, 300)]),
        ([(0, 900), (10, 20), (500, 1000)], [(0, 1000)]),
        ([(0, 100), (130, 300)], [(0, 100), (130, 300)]),
        ([(86400, 86500), (0, 100), (86450, 86600)], [(0, 100), (86400, 86600)]),
    ],
)
def test_rows_of_one_id_are_one_call_only_if_they_overlap_or_nearly_touch(cli, legs, calls):
    table = "call_id,start,end\n" + "".join(f"7,{at(36_001 + start)},{at(36_001 + end)}\n" for start, end in legs)
    right = expected([(36_001 + start, 36_001 + end) for start, end in calls])
    assert cli.row("busy-hour -", table) == {"group": "all", **right}


@pytest.mark.parametrize(("second_leg", "calls"), [("10:06", 1), ("10:07", 2)])
def test_legs_whose_times_have_no_seconds_touch_within_a_minute(cli, second_leg, calls):
    table = f"call_id,start,end\n7,2026-03-13 10:01,2026-03-13 10:05\n7,2026-03-13 {second_leg},2026-03-13 10:12\n"
    assert cli.row("busy-hour -", table)["busy_hour_calls"] == calls


def asterisk_row(channel, dstchannel, start, end, unique):
    times = [at(start), at(start), at(end), end - start, end - start]
    return ["", "1", "2", "in", "<1>", channel, dstchannel, "Dial", "", *times, "ANSWERED", "BILLING", unique, ""]


def traffic_by_trunk(cli, rows, options=""):
    return {row["group"]: row["traffic"] for row in cli.rows(f"busy-hour - --by trunk {options}", quoted_rows(rows))}


@pytest.mark.parametrize("width", [16, 17, 18])
def test_asterisk_legs_are_merged_by_trunk(cli, width):
    with (ROOT / "examples" / "Master.csv").open() as file:
        rows = list(csv.reader(file))
    trunks, origin = {}, datetime.datetime(2026, 5, 11)
    for row in rows:
        start, end = (int((datetime.datetime.fromisoformat(row[place]) - origin).total_seconds()) for place in (9, 11))
        for channel in filter(None, row[5:7]):
            trunks.setdefault(channel.split("-")[0], {}).setdefault(channel, []).append((start, end))
    table = quoted_rows(row[:width] for row in rows).encode().replace(b"<", b"Caf\xe9 <", 3)
    for row in cli.rows("busy-hour - --by trunk", table):
        calls = [(min(legs)[0], max(end for _, end in legs)) for legs in trunks.pop(row["group"]).values()]
        assert row["traffic"] == expected(calls)["traffic"]
    assert not trunks
    assert f"{len(rows)} rows make {len({row[16] for row in rows})} calls" in cli("busy-hour -", table).err


def test_a_trunk_is_held_by_calls_in_and_out_and_twice_by_one_that_does_both(cli):
    ends = [
        ("SIP/my-trunk-0000000a", "SIP/101-0000000b"),
        ("SIP/102-0000000c", "SIP/my-trunk-0000000d"),
        ("SIP/my-trunk-0000000e", "SIP/my-trunk-0000000f"),
        ("Local/9@out-00000001;2", "DAHDI/i1/5550100-1a"),
        ("DAHDI/i1/5550101-1b", "DAHDI/i2/5550102-1"),
        ("DAHDI/5-1", ""),
        ("DAHDI/6-1", "DAHDI/pseudo-1234"),
    ]
    rows = [asterisk_row(*pair, 36_000, 39_600, f"1773396000.{n}") for n, pair in enumerate(ends)]
    right = {"DAHDI": 2, "DAHDI/i1": 2, "DAHDI/i2": 1, "SIP/101": 1, "SIP/102": 1, "SIP/my-trunk": 4}
    assert traffic_by_trunk(cli, rows) == right
    assert "do not name their span" in cli("busy-hour - --by trunk --quiet", quoted_rows(rows)).err
    assert cli.row("busy-hour -", quoted_rows(rows))["traffic"] == len(ends)


def test_asterisks_custom_sample_is_recognised(cli):
    rows = [asterisk_row(f"PJSIP/a-{n:08x}", "", *call, f"1773360000.{n}") for n, call in enumerate(CALLS)] * 2
    custom = [[row[4], *row[1:4], *row[5:16], row[0], *row[16:], n] for n, row in enumerate(rows)]
    assert cli.row("busy-hour - --by trunk", quoted_rows(custom)) == {"group": "PJSIP/a", **expected(CALLS)}


def freeswitch_legs(mutual):
    for n, (start, end) in enumerate(CALLS):
        first, second = uuid.UUID(int=2 * n + 1), uuid.UUID(int=2 * n + 2)
        yield (start + end) // 2, end, second, first if mutual else ""
        yield start, end, first, second


@pytest.mark.parametrize("mutual", [False, True])
def test_freeswitch_legs_are_joined_by_bleg_uuid(cli, monkeypatch, mutual):
    monkeypatch.setattr(tables, "_CHUNK_CHARACTERS", 900)
    rows = [
        [
            "Desk",
            1,
            2,
            "default",
            at(start),
            at(start),
            at(end),
            end - start,
            0,
            "NORMAL_CLEARING",
            own,
            other,
            "",
            "",
            "",
        ]
        for start, end, own, other in freeswitch_legs(mutual)
    ]
    assert cli.row("busy-hour -", quoted_rows(rows)) == {"group": "all", **expected(CALLS)}


@pytest.mark.parametrize("both_legs", [False, True])
def test_freeswitchs_asterisk_template(cli, monkeypatch, both_legs):
    monkeypatch.setattr(tables, "_CHUNK_CHARACTERS", 900)
    channels, rows = ["sofia/external/anonymous@pbx-01.local", "sofia/internal/100@192.0.2.1"], []
    for n, (start, end) in enumerate(CALLS):
        for leg in range(1 + both_legs):
            row = asterisk_row(channels[leg], channels[1 - leg], start, end, uuid.UUID(int=2 * n + leg + 1))
            rows.append([*row[:14], "NORMAL_CLEARING", "", *row[16:]])
    assert cli.row("busy-hour -", quoted_rows(rows)) == {"group": "all", **expected(CALLS)}
    assert traffic_by_trunk(cli, rows) == dict.fromkeys(
        ("sofia/external", "sofia/internal"), expected(CALLS)["traffic"]
    )


def test_freeswitch_without_seconds_uses_the_duration(cli):
    row = "Desk,1001,1002,default,2026/3/13 9:00,2026/3/13 9:00,2026/3/13 9:01,90,85,NORMAL_CLEARING,{},,,PCMU,PCMU\n"
    assert cli.row("busy-hour -", row.format("a") * 2 + row.format("b"))["traffic"] == close(180 / 3600)


def test_cucm(cli):
    table = (
        '"cdrRecordType","globalCallID_callManagerId","globalCallID_callId","dateTimeOrigination","dateTimeConnect","dateTimeDisconnect","duration"\n'
        "INTEGER,INTEGER,INTEGER,INTEGER,INTEGER,INTEGER,INTEGER\n"
        "1,1,7,1800000000,1800000010,1800000100,90\n1,1,7,1800000100,1800000100,1800000300,200\n1,2,7,1800000000,0,1800000060,0\n"
    )
    result = cli("busy-hour -", table)
    assert float(result.csv[0]["traffic"]) == 0.1 and "skipped" not in result.err and "1 unanswered" in result.err


def test_cucm_conference_parties_each_hold_a_channel_and_a_transfer_holds_one(cli):
    header = (
        "globalCallID_callId origLegCallIdentifier destLegIdentifier origDeviceName destDeviceName dateTimeOrigination"
        " dateTimeDisconnect"
    )
    conference = [[7, leg, 10 + leg, "TRUNK", "CFB_2", 1800000000, 1800003600] for leg in (1, 2, 3)]
    transfer = [
        [8, 4, 14, "TRUNK", "SEP1", 1800000000, 1800001800],
        [8, 4, 15, "TRUNK", "SEP2", 1800000000, 1800003600],
    ]
    rows = [header.split(), *conference, *transfer]
    assert cli.row("busy-hour -", quoted_rows(rows))["traffic"] == 4
    assert traffic_by_trunk(cli, rows) == {"CFB_2": 3, "SEP1": 0.5, "SEP2": 1, "TRUNK": 4}
    without_legs = [[row[0], *row[5:]] for row in rows[:4]]
    assert cli.row("busy-hour -", quoted_rows(without_legs))["traffic"] == 3


def test_a_column_called_trunk_outranks_the_channels(cli):
    table = "channel,Trunk,start,duration\nPJSIP/a-00000001,north,2026-03-13 10:00:07,3000\n"
    assert cli.row("busy-hour - --by trunk", table)["group"] == "north"
