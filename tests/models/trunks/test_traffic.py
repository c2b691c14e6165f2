"""Traffic as users, minutes and a day's calls, each against the erlangs worked out by hand."""

import oracles
import pytest
from oracles import close

import teletraffic as tt

COMMANDS = pytest.mark.parametrize(
    "command",
    ["erlang-b --blocking 1%", "erlang-c --wait-probability 20%", "engset --sources 4000 --blocking 1%"],
)


@COMMANDS
@pytest.mark.parametrize(
    ("terms", "erlangs"),
    [
        ({"minutes": "600"}, 10),
        ({"minutes": "600", "interval": "15min"}, 40),
        ({"minutes": "50000", "busy_hour_share": "0.18"}, 150),
        ({"minutes": "660000", "busy_hour_share": "15%", "days": "22"}, 75),
        ({"calls": "300", "duration": "3min", "busy_hour_share": "20%"}, 3),
        ({"calls": "2100", "duration": "3min", "busy_hour_share": "20%", "interval": "7d"}, 3),
        ({"users": "4000", "per_user": "25mE"}, 100),
        ({"users": "4000", "per_user": "3.6CCS"}, 400),
    ],
)
def test_each_term_is_a_flag_and_a_column(cli, command, terms, erlangs):
    if command.startswith("engset"):
        terms = {name: value for name, value in terms.items() if name != "users"}
    expected = cli.row(f"{command} --traffic {erlangs}")
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in terms.items())
    sheet = ",".join(terms) + "\n" + ",".join(terms.values())
    for row in (cli.row(f"{command} {flags}"), cli.row(f"{command} --input -", sheet)):
        assert [row[name] for name in ("traffic", "utilization")] == close([erlangs, expected["utilization"]])
    assert "warning" not in cli(f"{command} {flags}").err


def test_in_python():
    assert tt.ErlangB(minutes=50_000, busy_hour_share=0.19, blocking=0.03).solve().channels == 168
    assert tt.ErlangB(channels=14, blocking=0.02, per_user="25mE").solve().users == 328


@pytest.mark.parametrize("retry", [0, 0.5])
def test_the_most_users(cli, retry):
    row = cli.row(f"erlang-b --channels 14 --blocking 2% --per-user 25mE --retry {retry}")
    fit, one_more = (
        oracles.erlang_b(users * 0.025 / (1 - retry * 0.02), 14) for users in (row["users"], row["users"] + 1)
    )
    assert fit <= 0.02 < one_more and row["traffic"] == close(row["users"] * 0.025)
    assert row["blocking"] == close(oracles.erlang_b(row["total_traffic"], 14))


@pytest.mark.parametrize(
    ("command", "count"),
    [("engset --channels 14 --blocking 2%", "sources"), ("erlang-c --servers 14 --wait-probability 20%", "users")],
)
def test_the_most_users_of_the_other_models(cli, command, count):
    most = cli.row(f"{command} --per-user 0.125")[count]
    assert cli.column(f"{command} --per-user 0.125 --{count} {most}..{most + 1}", "meets_target") == [True, False]


@pytest.mark.parametrize(
    "command",
    [
        "erlang-b --channels 140 --blocking 1%",
        "erlang-c --servers 140 --wait-probability 20%",
        "engset --sources 900 --channels 140 --blocking 1%",
    ],
)
def test_solved_traffic_is_put_into_the_terms_given(cli, command):
    erlangs = cli.row(command)["traffic"]
    assert cli.row(f"{command} --duration 2min")["calls"] == close(erlangs * 30)
    assert cli.row(f"{command} --duration 2min --interval 30min")["calls"] == close(erlangs * 15)
    month = cli.row(f"{command} --duration 2min --busy-hour-share 20% --days 22")
    assert [month["calls"], month["minutes"]] == close([erlangs * 30 * 110, erlangs * 60 * 110])


def test_the_most_traffic_a_user(cli):
    row = cli.row("erlang-b --channels 10 --blocking 2% --users 200")
    assert oracles.erlang_b(row["per_user"] * 200, 10) == close(0.02)


def test_minutes_are_talk_and_the_wrap_up_is_added(cli):
    assert cli.row("erlang-c --minutes 600 --duration 3min --wrap-up 1.5min --servers 20")["traffic"] == close(15)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--minutes 50000 --interval 1d", "--busy-hour-share"),
        ("--calls 300 --duration 3min --interval 8h", "--busy-hour-share"),
        ("--minutes 50000 --busy-hour-share 0.19%", "mean hour"),
        ("--users 100 --per-user 25", "25mE"),
    ],
)
def test_doubtful_terms_get_a_warning(cli, options, word):
    result = cli(f"erlang-b {options} --blocking 1%")
    assert result.status == 0 and result.err.startswith("warning:") and word in result.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--traffic 9 --minutes 90", ["contradict", "--calls with --duration", "--users with --per-user"]),
        ("--traffic 9 --users 90", ["contradict"]),
        ("--traffic 9 --per-user 0.1", ["contradict"]),
        ("--calls 9 --duration 90 --users 9 --per-user 0.1", ["contradict"]),
        ("--traffic 9 --busy-hour-share 17%", ["--calls or --minutes"]),
        ("--minutes 90 --days 22", ["--days needs --busy-hour-share"]),
        ("--minutes 90 --busy-hour-share 17% --interval 1h", ["less than a day"]),
        ("--minutes 90 --busy-hour-share 17", ["17%"]),
        ("--daily-minutes 90", ["whole day", "--busy-hour-share"]),
        ("--monthly-minutes 90 --busy-hour-share 17%", ["--days"]),
        ("--users 1e12 --per-user 1", ["limit"]),
    ],
)
def test_terms_that_do_not_fit_together(cli, options, words):
    cli.refuses(f"erlang-b {options} --blocking 1%", *words)


SIZE = "erlang-b --input - --blocking 3%"


def test_sheets_of_days_and_months(cli):
    days = "Date,Minutes\n2026-01-05,50000\n2026-01-06,50000\n2026-01-07,50000\n"
    cli.refuses(SIZE, "--busy-hour-share", stdin=days)
    assert cli.rows(f"{SIZE} --busy-hour-share 19%", days)[0]["channels"] == 168
    cli.refuses(SIZE, "'Daily minutes'", "--busy-hour-share", stdin="Site,Daily minutes\na,50000\n")
    months = "Month,Minutes\nJan,1100000\n"
    cli.refuses(f"{SIZE} --busy-hour-share 19%", "'Month'", "--days", stdin=months)
    assert cli.row(f"{SIZE} --busy-hour-share 19% --days 22", months)["channels"] == 168
    half_hours = "Time,Minutes\n09:00,5\n09:30,6\n10:00,7\n"
    cli.refuses(f"{SIZE} --busy-hour-share 19%", "less than a day", stdin=half_hours, status=1)


def test_minutes_beside_calls_may_be_their_mean_or_their_total(cli):
    cli.refuses(SIZE, "minutes=", "duration=", stdin="calls,minutes\n200,600\n")
    assert cli.row(f"{SIZE} --column minutes=minutes", "calls,minutes\n200,600\n")["traffic"] == 10


@COMMANDS
def test_columns_that_are_not_needed_stay_where_they_were(cli, command):
    headers = ["Subscribers", "Extensions", "minutes", "days", "per_user", "Minutes (billed)"]
    headers = headers[2:] if command.startswith("engset") else headers
    sheet = ",".join([*headers, "traffic"]) + "\n" + "7," * len(headers) + "100\n"
    first = cli(f"{command} --input -", sheet)
    again = cli(f"{command} --input -", first.out)
    for result in (first, again):
        assert list(result.csv[0])[: len(headers)] == headers and result.csv[0]["traffic"] == "100"
        assert "warning" not in result.err


def test_an_edit_to_the_users_of_a_stored_plan_counts(cli):
    plan = cli.out("erlang-b --users 4000 --per-user 25mE --blocking 1%")
    row = cli.row("erlang-b --input -", plan.replace(",4000,", ",8000,"))
    assert (row["traffic"], row["meets_target"]) == (200, False)


@pytest.mark.parametrize("column", ["traffic", "carried"])
def test_a_duration_does_not_displace_a_sheets_traffic(cli, column):
    row = cli.row("erlang-b --input - --duration 3min --blocking 2%", f"{column},channels\n8,20\n")
    assert row[column] == 8 and row["meets_target"]
