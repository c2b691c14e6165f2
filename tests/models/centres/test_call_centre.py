"""A call centre's further figures and unknowns, against its birth-death chain in 40 digits."""

import mpmath
import oracles
import pytest
from oracles import close


def present(calls_an_hour, duration, servers, patience=mpmath.inf, places=600):
    """The distribution of the calls that are served or waiting."""

    def leaving(calls):
        return min(calls, servers) / mpmath.mpf(duration) + max(0, calls - servers) / mpmath.mpf(patience)

    return oracles.birth_death(lambda _: mpmath.mpf(calls_an_hour) / 3600, leaving, servers + places)


def queue_length(distribution, servers):
    return mpmath.fsum(waiting * probability for waiting, probability in enumerate(distribution[servers:]))


@pytest.mark.parametrize(
    ("options", "chain"),
    [
        ("", {}),
        ("--patience 90s", {"patience": 90}),
        ("--queue 3", {"places": 3}),
        ("--queue 3 --patience 90s", {"patience": 90, "places": 3}),
    ],
)
def test_the_queue_and_the_wait_of_those_who_wait(cli, options, chain):
    row = cli.row(f"erlang-c --calls 100 --duration 250 --servers 10 {options}")
    distribution = present(100, 250, 10, **chain)
    length, joining = queue_length(distribution, 10), mpmath.fsum(distribution[10:-1]) * 100 / 3600
    assert [row["queue_length"], row["delayed_wait"]] == close([length, length / joining])


def test_nobody_waits_where_there_is_no_room(cli):
    row = cli.row("erlang-c --calls 100 --duration 250 --servers 10 --queue 0")
    assert (row["queue_length"], row["delayed_wait"]) == (0, None)


CHATS = "erlang-c --calls 120 --duration 10min --wait-probability 20%"


@pytest.mark.parametrize(("concurrency", "agents", "slots"), [(1, 26, 26), (2, 13, 26), (3, 9, 27), (2.5, 11, 27)])
def test_an_agent_holds_several_chats(cli, concurrency, agents, slots):
    assert mpmath.fsum(present(120, 600, 26)[26:]) < 0.2 < mpmath.fsum(present(120, 600, 25)[25:])
    row = cli.row(f"{CHATS} --concurrency {concurrency} --shrinkage 50%")
    assert (row["servers"], row["staff"]) == (agents, 2 * agents)
    assert [row["wait_probability"], row["utilization"]] == close(
        [mpmath.fsum(present(120, 600, slots)[slots:]), 20 / slots]
    )


def test_chats_in_an_audit_and_in_overload(cli):
    row = cli.row(f"{CHATS} --concurrency 2.3 --servers 10")
    assert (row["utilization"], row["servers_needed"]) == (close(20 / 23), 12)
    cli.refuses(f"{CHATS} --concurrency 3 --servers 6", "least stable number is 7", status=1)
    cli.refuses(f"{CHATS} --concurrency 0.5", "--concurrency")


@pytest.mark.parametrize("patience", [None, 60])
def test_lines_are_held_for_the_wait_and_the_talk(cli, patience):
    line = "erlang-c --calls 600 --duration 150 --wrap-up 30 --servers 33 --line-blocking 1%"
    line += f" --patience {patience}" if patience else ""
    distribution = present(600, 180, 33, patience or mpmath.inf)
    busy = mpmath.fsum(min(calls, 33) * probability for calls, probability in enumerate(distribution))
    traffic, row = queue_length(distribution, 33) + busy * 150 / 180, cli.row(line)
    assert [row["line_traffic"], row["line_blocking"]] == close([traffic, oracles.erlang_b(traffic, row["lines"])])
    assert row["line_blocking"] <= 0.01 < oracles.erlang_b(traffic, row["lines"] - 1)
    assert row["method"] == "erlang-b-lines" and "approximation" in cli(line).err


def test_a_blocked_call_holds_no_line(cli):
    row = cli.row("erlang-c --calls 600 --duration 180 --servers 28 --queue 2 --line-blocking 1%")
    distribution = present(600, 180, 28, places=2)
    assert row["line_traffic"] == close(mpmath.fsum(calls * share for calls, share in enumerate(distribution)))


TEAM = "erlang-c --servers 10 --calls 100"


def service_level(duration, within):
    waits = mpmath.fsum(present(100, duration, 10)[10:])
    return 1 - waits * mpmath.exp(-(10 / mpmath.mpf(duration) - mpmath.mpf(100) / 3600) * within)


def abandonment(duration, patience, **chain):
    return queue_length(present(100, duration, 10, patience, **chain), 10) / patience * 36


def test_the_calls_that_a_team_can_take(cli):
    calls = cli.row("erlang-c --agents 10 --aht 5min --wait-probability 30%")["calls"]
    assert mpmath.fsum(present(calls, 300, 10)[10:]) == close(0.3)


@pytest.mark.parametrize("wrap_up", [0, 40])
def test_the_longest_duration(cli, wrap_up):
    row = cli.row(f"{TEAM} --service-level 80/20 --wrap-up {wrap_up}s --solve duration")
    assert service_level(row["duration"] + wrap_up, 20) == close(0.8)


def test_the_longest_duration_meets_every_target(cli):
    line = f"{TEAM} --patience 2min --abandonment 3% --solve duration --max-utilization"
    assert abandonment(cli.row(f"{line} 99%")["duration"], 120) == close(0.03)
    assert cli.row(f"{line} 50%")["utilization"] == close(0.5)


def test_the_answer_time(cli):
    line = f"{TEAM} --duration 250 --solve within --service-level"
    assert service_level(250, cli.row(f"{line} 95%")["within"]) == close(0.95)
    assert cli.row(f"{line} 50%")["within"] == 0
    within = cli.row(f"{line} 92% --patience 3min")["within"]
    assert cli.row(f"{TEAM} --duration 250 --patience 3min --within {within}")["service_level"] == close(0.92)
    cli.refuses(f"{line} 99% --patience 3min", "ever answered", status=1)


@pytest.mark.parametrize(
    ("duration", "share", "places"), [(250, 0.04, 600), (250, 0.001, 600), (500, 0.3, 600), (250, 0.02, 2)]
)
def test_the_patience_behind_an_abandonment(cli, duration, share, places):
    row = cli.row(f"{TEAM} --duration {duration} --abandonment {share} --queue {places} --solve patience")
    assert abandonment(duration, row["patience"], places=places) == close(share)


def test_the_patience_behind_a_wait_and_an_audit_of_the_rest(cli):
    row = cli.row(f"{TEAM} --duration 250 --mean-wait 8s --service-level 95/20 --solve patience")
    assert queue_length(present(100, 250, 10, row["patience"]), 10) * 36 == close(8)
    assert row["meets_target"] is False


def test_a_report_gives_each_period_its_patience(cli):
    report = "Offered,Answered,AHT,Agents,Abandonment\n100,96,250,10,4.13%\n"
    assert abandonment(250, cli.row("erlang-c --input - --solve patience", report)["patience"]) == close(0.0413)
    row = cli.row("erlang-c --input - --service-level 80/20 --solve duration", "calls,duration,servers\n100,300,10\n")
    assert (row["input_duration"], service_level(row["duration"], 20)) == ("300", close(0.8))


def test_a_time_that_was_found_is_simulated(cli):
    rows = cli.rows(f"simulate {TEAM} --duration 250 --abandonment 4% --solve patience --arrivals 1e5")
    assert rows[-1]["simulated"] == pytest.approx(0.04, abs=0.005)


@pytest.mark.parametrize(
    ("options", "words", "status"),
    [
        ("--service-level 80/20", ["--calls needs --duration", "--solve duration"], 2),
        ("--duration 250 --service-level 95%", ["--within", "--solve within"], 2),
        ("--duration 250 --abandonment 4%", ["--patience", "--solve patience"], 2),
        ("--duration 250 --mean-wait 9s --solve duration", ["--duration is given"], 2),
        ("--duration 250 --service-level 80/20 --solve patience", ["--abandonment"], 2),
        ("--abandonment 4% --solve patience", ["--duration"], 2),
        ("--duration 250 --abandonment 40% --solve patience", ["between 0% and 7.6"], 1),
        ("--duration 500 --abandonment 4% --solve patience", ["between 28% and"], 1),
        ("--duration 250 --mean-wait 40s --solve patience", ["nobody hung up"], 1),
        ("--duration 500 --service-level 80% --solve within", ["unstable"], 1),
        ("--wrap-up 500 --service-level 80/20 --solve duration", ["however short"], 1),
        ("--patience 1min --mean-wait 2min --solve duration", ["unbounded"], 1),
    ],
)
def test_unknowns_that_cannot_be_found(cli, options, words, status):
    cli.refuses(f"{TEAM} {options}", *words, status=status)


def test_no_duration_is_found_from_minutes_with_a_wrap_up(cli):
    line = "erlang-c --minutes 300 --wrap-up 30 --servers 10 --mean-wait 20 --solve duration"
    cli.refuses(line, "short calls are as hard as long ones")
