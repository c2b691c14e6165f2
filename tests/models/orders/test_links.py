"""Orders for one link, and for a sheet of them."""

import datetime
import itertools
import math
import pickle
import random

import oracles
import pytest
from oracles import close

import teletraffic as tt

SIZES = (6, 14, 22, 29, 37, 45, 53)
CELL = f"erlang-b --blocking 2% --sizes {','.join(map(str, SIZES))} --growth 25%"
PORT = "ps-link --max-utilization 70% --step 10G --growth 30% --today 2027-01-01"
CELLS = "name,traffic,channels\na,7.4,14\nb,3.0,22\nc,16.0,22\n"


def years_to(room, growth):
    return math.log(room) / math.log(1 + growth)


def test_each_order_is_the_least_that_lasts_its_year_and_is_due_when_the_target_is_met_exactly(cli):
    orders = cli.rows(f"{CELL} --traffic 7.4 --channels 14 --horizon 6")
    expected, before = [], 14
    for year in range(1, 7):
        after = next(size for size in SIZES if size >= before and oracles.erlang_b(7.4 * 1.25**year, size) <= 0.02)
        expected += [(year, before, after)] * (after > before)
        before = after
    assert [(order["year"], order["before"], order["after"]) for order in orders] == expected
    for order in orders:
        assert oracles.erlang_b(7.4 * 1.25 ** order["due"], order["before"]) == close(0.02)


def test_dates_follow_from_today_and_the_lead_time(cli):
    order = cli.row(f"{PORT} --capacity 20G --traffic 5.5G --horizon 5 --lead-time 6w")
    due = years_to(14 / 5.5, 0.3)
    date = datetime.date(2027, 1, 1) + datetime.timedelta(days=int(due * 365.25))
    assert order["due"] == close(due) and order["date"] == str(date) and order["status"] is None
    assert order["order_by"] == str(date - datetime.timedelta(weeks=6))


@pytest.mark.parametrize(
    ("options", "status"), [("6G --lead-time 3mo", None), ("6G --lead-time 9mo", "late"), ("8G", "late")]
)
def test_an_order_that_should_have_been_placed_says_so(cli, options, status):
    line = f"{PORT} --capacity 10G --horizon 1 --traffic {options}"
    result = cli(f"{line} --check")
    assert cli.row(line)["status"] == status
    assert ("should already have been placed" in result.err, result.status) == ((True, 3) if status else (False, 0))


def test_a_module_is_added_to_a_capacity_that_is_no_multiple_of_it(cli):
    order = cli.row(f"{PORT} --capacity 9920Mbps --traffic 6G --horizon 1")
    assert (order["after"], order["modules"]) == (19.92e9, 1)


@pytest.mark.parametrize("installed", ["", "--capacity 0", "--modules 0"])
def test_nothing_installed_is_zero_and_a_horizon_of_zero_buys_for_today(cli, installed):
    order = cli.row(f"{PORT} --traffic 13G --horizon 0 --price 5 {installed}")
    assert [order[name] for name in ("year", "due", "before", "after", "cost")] == [0, 0, 0, 20e9, 10]


def test_the_last_year_ends_at_the_horizon(cli):
    line = f"{PORT} --capacity 10G --traffic 4.5G --show budget"  # it is full after 1.68 years
    assert cli.column(f"{line} --horizon 18mo", "orders") == [0, 0]
    assert cli.column(f"{line} --horizon 1.75", "orders") == [0, 1]
    assert cli.column(f"{line} --horizon 18mo", "until") == ["2028-01-01", "2028-07-01"]


def test_falling_traffic_is_bought_for_today(cli):
    order = cli.row("ps-link --max-utilization 50% --step 1G --traffic 4G --capacity 2G --growth -40% --horizon 3")
    assert (order["year"], order["due"], order["after"]) == (1, 0, 8e9)


def test_a_list_prices_the_size_that_an_order_moves_to(cli):
    line = "ps-link --max-utilization 50% --sizes 1G,10G,100G,400G --price 10,50,300,900 --capacity 1G --traffic 6G"
    assert cli.column(f"{line} --growth 200% --horizon 3", "cost") == [300, 900]


def test_traffic_that_was_measured_on_the_old_channels_stays_what_it_was(cli):
    offered = cli.row("erlang-b --carried 8 --channels 14")["traffic"]
    measured = cli.column(f"{CELL} --carried 8 --channels 14 --horizon 5", "due")
    assert measured == close(cli.column(f"{CELL} --traffic {offered} --channels 14 --horizon 5", "due"))


def test_every_group_is_paid_for(cli):
    one = cli.row(f"{CELL} --traffic 8 --channels 14 --horizon 1 --price 10")
    ten = cli.row(f"{CELL} --traffic 80 --groups 10 --channels 14 --horizon 1 --price 10")
    assert ten == one | {"modules": 10, "cost": 100}


@pytest.mark.parametrize(
    ("question", "capacity"),
    [
        ("erlang-b --traffic 20 --retry 50% --blocking 1% --step 4", "--channels 33"),
        ("engset --sources 200 --per-user 0.1 --blocking 1% --step 4", "--channels 33"),
        ("engset --sources 200 --intensity 0.1 --blocking 1%", "--channels 30"),
        ("ps-link --traffic 30 --throughput 8 --access-rate 10 --step 5", "--capacity 52"),
        ("ps-link --sources 50 --per-user 0.5 --throughput 8", "--capacity 37"),
        (
            "kaufman-roberts --class traffic=9,bandwidth=1 --class traffic=2,bandwidth=4,growth=50% --blocking 1%",
            "--capacity 40",
        ),
        (
            "overflow --group traffic=15,channels=14 --group traffic=9,channels=8,growth=5% --blocking 1%",
            "--channels 14",
        ),
    ],
)
def test_the_audits_of_every_model_bear_its_orders_out(cli, question, capacity):
    flag, installed = capacity.split()
    orders = cli.rows(f"{question} {capacity} --growth 20% --horizon 3")
    assert orders[0]["before"] == float(installed) and orders[-1]["due"] > 0

    def holds(size, years):
        return cli(f"{question} {flag} {size} --growth 20% --years {years} --check").status == 0

    for order in orders:
        assert holds(order["after"], order["year"]) and not holds(order["before"], order["due"] + 1e-6)
        assert not order["due"] or holds(order["before"], order["due"] - 1e-6)


def test_parallel_links_are_ordered_one_by_one(cli):
    line = "load-balance --traffic 15G --throughput 2G --policy static --growth 30% --horizon 2 --price 9"
    orders = cli.rows(f"{line} --link capacity=10G,count=2")
    assert [(order["after"], order["cost"]) for order in orders] == [(30e9, 9), (40e9, 9)]
    assert [order["due"] for order in orders] == close([years_to(16 / 15, 0.3), years_to(24 / 15, 0.3)], 1e-6)
    cli.refuses(f"{line} --link capacity=10G --link capacity=40G", "one kind")


def test_an_approximation_says_that_it_is_one(cli):
    result = cli(f"{CELL} --traffic 7 --peakedness 2 --horizon 1")
    assert result.csv[0]["method"] == "wilkinson" and "approximation" in result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--horizon 3 --years 2", "leave out --years"),
        ("--horizon 3 --solve groups", "leave out --solve"),
        ("--price 10", "--price needs --horizon"),
        ("--show budget", "--horizon"),
        ("--horizon 3 --lead-time 3", "3mo"),
        ("--horizon 3 --lead-time 3m", "3mo"),
        ("--horizon 3 --today 01/02/2027", "not a date"),
        ("--horizon 3 --today 9999-12-31", "--today"),
        ("--horizon 2031", "limit"),
        ("--horizon 1 --price €1.200", "ambiguous"),
    ],
)
def test_terms_that_make_no_plan_are_refused(cli, options, cause):
    cli.refuses(f"{CELL} --traffic 7 --channels 14 {options}", cause)


def test_orders_need_the_traffic_and_a_target(cli):
    for line in ("erlang-b --traffic 7 --channels 9", "erlang-b --channels 9 --blocking 1%", "link-load --traffic 1G"):
        cli.refuses(f"{line} --horizon 1", "--horizon needs", "target")
    cli.refuses("ps-link --traffic 1G --throughput 1G --horizon 1 --price 5", "--step")


def test_the_rows_of_a_sheet_make_one_list_and_one_budget(cli):
    line = f"{CELL} --input - --horizon 4 --price '$4000'"
    orders = cli.rows(line, CELLS)
    assert [order["name"] for order in orders] == list("caccac")
    assert [order["due"] for order in orders] == sorted(order["due"] for order in orders)
    assert list(orders[0])[:9] == ["name", "year", "due", "date", "order_by", "before", "after", "modules", "cost"]
    budget = cli.rows(f"{line} --show budget", CELLS)
    assert [(year["orders"], year["cost"]) for year in budget] == [(2, 8000), (1, 4000), (1, 4000), (2, 8000)]
    assert "$8,000" in cli.out(f"{line} --format table", CELLS)


def test_people_see_no_cost_without_prices(cli):
    assert "cost" not in cli.out(f"{CELL} --input - --horizon 4 --format table", CELLS)


def test_each_value_of_a_sweep_has_its_own_budget(cli):
    line = "erlang-b --input - --blocking 2% --step 8 --horizon 3 --show budget --growth"
    swept = cli.rows(f"{line} 10%,30%", CELLS)
    assert swept == [{"growth": share} | row for share in (0.1, 0.3) for row in cli.rows(f"{line} {share}", CELLS)]


def test_an_item_that_outgrows_the_sizes_is_listed_once_and_fails_no_other(cli):
    result = cli("erlang-b --input - --blocking 2% --sizes 14,22,29 --growth 25% --horizon 3 --price 1", CELLS)
    rows = [(row["name"], row["before"], row["after"], row["status"]) for row in result.csv]
    assert rows == [("c", "22", "29", "late"), ("a", "14", "22", ""), ("c", "29", "", "outgrown")]
    assert result.status == 0 and "warning: 1 item outgrows" in result.err


def test_a_bad_row_fails_alone_and_the_budget_says_that_it_is_left_out(cli):
    line = f"{CELL} --input - --horizon 1 --price 10"
    *good, bad = cli.rows(line, CELLS + "d,lots,14\n", status=1)
    assert len(good) == 2 and bad["name"] == "d" and "lots" in bad["error"]
    (year,) = cli.rows(f"{line} --show budget", CELLS + "d,lots,14\n", status=1)
    assert year["cost"] == 20 and "leaves out 1 " in year["error"]


def test_a_horizon_calls_for_the_columns_of_modules_prices_and_lead_times(cli):
    sheet = "cell;traffic;TRX;price (EUR);lead time (days);years\na;9,5;2;4.000,50;30;9\nb;9,5;;;;9\n"
    result = cli(f"{CELL} --input - --horizon 0 --today 2027-01-31", sheet)
    found = [[row[name] for name in ("before", "modules", "cost", "order_by", "currency")] for row in result.csv]
    assert found == [["14", "1", "4000.5", "2027-01-01", "€"], ["0", "3", "", "2027-01-31", "€"]]
    assert "1 order with no price" in result.err


def test_prices_in_two_currencies_make_no_budget(cli):
    for copies in (1, 150):
        for header, rows in (("price", "9,$5\n9,€5\n"), ("price,currency", "9,5,USD\n9,5,eur\n")):
            cli.refuses(f"{CELL} --input - --horizon 0", "$", "€", stdin=f"traffic,{header}\n{rows * copies}")


def test_rows_with_no_names_are_numbered(cli):
    assert [row["row"] for row in cli.rows(f"{CELL} --input - --horizon 0", "traffic\n9\n9\n")] == [2, 3]


def test_an_audit_pipes_into_orders(cli):
    audit = cli.out(f"{CELL} --input -", CELLS)
    assert cli.rows("erlang-b --input - --horizon 4", audit) == cli.rows(f"{CELL} --input - --horizon 4", CELLS)


@pytest.mark.parametrize(
    ("line", "columns"),
    [
        (CELL, {"traffic": (0, 30), "channels": [0, 6, 14, 20, 60], "price": [5, 7, ""]}),
        ("erlang-b --blocking 1% --price 3", {"carried": (1, 9), "channels": [10, 12], "growth": (-0.2, 0.4)}),
        ("erlang-b --blocking 1% --growth 9% --sizes 9,40 --price 3,8", {"traffic": (1, 30), "modules": [0, 1, 2, 3]}),
        ("engset --blocking 1% --growth 9% --step 8", {"traffic": (1, 20), "sources": [99, 300], "modules": [0, 2]}),
        ("ps-link --throughput 5 --growth 30% --step 10", {"traffic": (0, 30), "capacity": [0, 4, 10, 35, ""]}),
        ("ps-link --max-utilization 60% --growth 5%,40%", {"traffic": (1, 30), "capacity": [9, 50]}),
    ],
)
def test_a_large_sheet_gets_the_orders_that_its_rows_get_alone(cli, line, columns):
    draw = random.Random(1)

    def cell(choices):
        return str(draw.choice(choices) if isinstance(choices, list) else round(draw.uniform(*choices), 1))

    header = ",".join(["id", *columns])
    rows = [",".join([f"r{number}", *map(cell, columns.values())]) for number in range(270)]

    def orders(some):
        return cli(f"{line} --input - --horizon 3", "\n".join([header, *some])).csv

    def key(order):
        return order["id"], order.get("growth"), order["year"], order["status"]

    together = sorted(orders(rows), key=key)
    apart = sorted(itertools.chain(*(orders(rows[start : start + 90]) for start in range(0, 270, 90))), key=key)
    assert len(together) > 100
    for found, wanted in zip(together, apart, strict=True):
        for name in ("due", "before", "after"):
            assert float(found.pop(name) or 0) == pytest.approx(float(wanted.pop(name) or 0), abs=1e-7)
        if "max-utilization" in line:  # with no step, an order is due on the day that a year starts, to within rounding
            wanted |= {name: found[name] for name in ("date", "order_by")}
        assert found == wanted


def test_the_outlook_and_its_chart_step_where_an_order_is_due(cli):
    line = f"{PORT} --capacity 10G --traffic 5G --horizon 2"
    outlook = cli.rows(f"{line} --show outlook")
    assert [row["traffic"] for row in outlook] == close([5e9, 6.5e9, 8.45e9])
    assert [(row["capacity"], row["due"]) for row in outlook] == [
        (10e9, None),
        (10e9, None),
        (20e9, close(years_to(1.4, 0.3))),
    ]
    assert "capacity" in cli.out(f"{line} --plot -") and "$9" in cli.out(f"{line} --price '$9' --show budget --plot -")
    assert (
        cli(f"{line} --output plan.html").status == 0
        and "What must be ordered" in (cli.folder / "plan.html").read_text()
    )


def test_python_orders_with_the_same_names():
    link = tt.PsLink(capacity="20G", traffic="5.5G", max_utilization="70%", step="10G", growth="30%")
    plan = link.replace(
        horizon=5, price="$12000", lead_time=datetime.timedelta(days=10), today=datetime.date(2027, 1, 1)
    )
    result = pickle.loads(pickle.dumps(plan.solve()))
    assert (result.after, result.cost, result.due) == (30e9, 12000, close(years_to(14 / 5.5, 0.3)))
    assert result.tables["budget"]["cost"] == [0, 0, 0, 12000, 0] and len(result.tables["outlook"]["year"]) == 6
    assert plan.replace(horizon=None, price=None, lead_time=None, today=None).solve() == link.solve()
    rows = tt.ErlangB.solve_rows({"cell": ["a", "b"], "traffic": [9, 30]}, blocking="2%", step=30, horizon=0)
    assert rows.to_pandas()[["cell", "modules"]].to_numpy().tolist() == [["a", 1], ["b", 2]]


@pytest.mark.parametrize(
    ("line", "sheet", "doubt"),
    [
        (CELL, "cell,traffic,radios\na,8,4\n", "no column says what is installed"),
        (CELL, "cell,traffic,channels\na,9,14\na,9,14\n", "the same names"),
        (CELL, "cell,traffic,channels,lead time (working days)\na,8,14,60\n", "is not read as lead_time"),
        (f"{CELL} --lead-time 18mo", "cell,traffic,channels\na,6,14\n", "longer than the --horizon"),
        (PORT, "port,traffic,ports,speed\na,120G,2,100G\n", '--column step="speed"'),
    ],
)
def test_what_would_make_a_false_list_is_warned_of(cli, line, sheet, doubt):
    result = cli(f"{line} --input - --horizon 1 --quiet", sheet)
    assert result.status == 0 and doubt in " ".join(result.err.split())


def test_a_growth_that_cannot_be_read_is_no_all_clear(cli):
    line = "erlang-b --input - --blocking 2% --horizon 1"
    cli.refuses(line, "did you mean 15%", stdin="cell,channels,traffic,growth\na,14,8,15\n", status=1)


def test_an_inventory_s_own_spellings(cli):
    sheet = 'cell,No. of TRX,Erlangs,Lead time (wks),Price\na,2,9,12,"$12,000"\n'
    order = cli.row(f"{CELL} --input - --horizon 1 --today 2027-03-26", sheet)
    assert (order["before"], order["order_by"], order["cost"]) == (14, "2027-01-01", 12000)
