"""What each command's help says beyond its question and its options. A model that is not here gets its docstring."""

from collections.abc import Mapping
from typing import NamedTuple


class Help(NamedTuple):
    usage: str
    examples: tuple[tuple[str, str], ...] = ()  # what it does, and its arguments
    common: str = ""  # the options that -h lists, in this order
    file: str = "The model, as TOML or JSON."
    override: str = "NAME.KEY=1..8"  # an example for --set
    assumptions: tuple[str, ...] = ()
    bare_numbers: tuple[str, ...] = ()  # what numbers with no flag would be, with the target last
    instead: Mapping[str, str] = {}  # what to say of a flag that people expect it to have


_NETWORK_FILE = "The network: TOML, JSON, SNDlib, GML, GraphML or node-link JSON."
_LOG = "Call records or a queue's log, as busy-hour reads them; - is standard input."
_OF_REPLAYS = (
    "Give the {} for the {}, or a target for the least that meets it; both are an audit. The formula's answer"
    " stands beside the replay's."
)

HELP = {
    "erlang-b": Help(
        "Give two of the traffic, the channels and the blocking (the grade of service) to get the third, or all three"
        " for an audit. --step pools its modules in one group; for separate cells or sites, use --groups or --solve"
        " groups.",
        (
            ("channels for 100 erlangs at 1% blocking", "--traffic 100 --blocking 1%"),
            ("from a day's minutes, in E1s", "--minutes 50000 --busy-hour-share 17% \\\n  --blocking 1% --step E1"),
            ("the classic table", "--channels 1..100 --blocking 1%,2%,5% --pivot"),
        ),
        bare_numbers=("traffic", "channels", "blocking"),
        instead=dict.fromkeys(("agents", "servers"), "they are --channels; if calls wait for them, use erlang-c"),
        common="traffic calls duration channels blocking step codec growth horizon price",
    ),
    "erlang-c": Help(
        "Give two of the traffic, the agents and a target to get the third, or all three for an audit. Every target"
        " given is met.",
        (
            (
                "agents and staff for 80% answered in 20 s",
                "--calls 200 --duration 3min \\\n  --service-level 80/20 --shrinkage 30%",
            ),
            ("servers for a p99 of 40 ms", "--calls 1600/s --duration 8ms --response-level 99/40ms"),
            ("calls an hour that ten agents can take", "--agents 10 --aht 5min --service-level 80/20"),
        ),
        bare_numbers=("traffic", "servers", "service_level"),
        instead={
            **dict.fromkeys(
                ("channels", "lines", "trunks", "circuits"),
                "whatever calls wait for is --servers, and --line-blocking sizes a centre's trunk lines",
            ),
            **dict.fromkeys(
                ("latency", "response_time"), "give --response-level, as in 99/40ms, or --mean-wait for the wait alone"
            ),
            "arrival_rate": "give it to --calls, as in 10/h",
            "service_rate": "give it to --duration, as in 12/h",
            "headroom": "give --max-utilization, which is 66.7% for half as much again",
        },
        common="calls duration interval servers service_level mean_wait response_level patience shrinkage wrap_up",
    ),
    "day-plan": Help(
        "Reads a forecast with a row for each period, or a column for each day. A target gives the agents, a column of"
        " agents gives the service, and both are an audit.",
        (
            ("agents for 80% in 20 seconds", "examples/forecast.csv --service-level 80/20"),
            (
                "allow for a forecast that may be 10% out",
                "examples/forecast.csv --service-level 80/20 \\\n  --forecast-error 10% --shrinkage 30% --show"
                " staffing",
            ),
            (
                "the cheapest shifts",
                "examples/forecast.csv --service-level 80/20 \\\n  --shift-lengths 8h,4h --break 30min --show shifts",
            ),
        ),
        override="early.most=5..10",
        file="The forecast or roster; - is standard input.",
        common="service_level duration interval shrinkage patience shifts shift_lengths break forecast_error by",
    ),
    "replay erlang-b": Help(
        _OF_REPLAYS.format("channels", "blocking"),
        (
            ("the channels for 1% blocking", "examples/trunk-log.csv --blocking 1%"),
            ("the calls that 12 channels lose", "examples/trunk-log.csv --channels 12 --show hours"),
        ),
        file=_LOG,
        common="channels blocking step by over column from to",
    ),
    "replay erlang-c": Help(
        _OF_REPLAYS.format("servers", "waits"),
        (
            ("the workers for 95% within 100 ms", "examples/requests.csv --service-level 95/100ms"),
            ("how long requests wait for 8 workers", "examples/requests.csv --servers 8 --within 1s"),
        ),
        file=_LOG,
        common="servers service_level response_level mean_wait within by over column duration",
    ),
    "replay ps-link": Help(
        _OF_REPLAYS.format("capacity", "throughput"),
        (
            ("the rate for 20 Mbit/s a flow", "examples/requests.csv --throughput 20M"),
            ("the throughput on 50 Mbit/s", "examples/requests.csv --capacity 50M"),
        ),
        file="A log with the start and the bytes of each flow, such as an access log; - is standard input.",
        common="capacity throughput access_rate step by over column",
    ),
    "cell-load": Help(
        "Fits each cell's user throughput to its use of resource blocks, from hourly counters. A target gives the load"
        " at which it is missed, and --growth the date.",
        (
            ("the date at which each falls below 5 Mbit/s", "examples/lte.csv --by Cell --throughput 5M --growth 30%"),
            ("the carriers to add", "examples/lte.csv --by Cell --throughput 5M \\\n  --growth 30% --horizon 3"),
        ),
        file="The counters, with a row for each cell and period; - is standard input.",
        common="by throughput max_utilization growth statistic column unit horizon price cell",
    ),
    "engset": Help(
        "Calculators differ on conventions. Here blocking is the share of calls lost, and time_congestion is the share"
        " of time that the link is full. --traffic is the total offered, with blocked attempts included. --intensity is"
        " that of one idle source.",
        (
            ("channels for 50 users who offer 10 erlangs", "--sources 50 --traffic 10 --blocking 1%"),
            ("users that 30 channels can serve", "--channels 30 --intensity 0.1 --blocking 1%"),
        ),
        bare_numbers=("sources", "traffic", "channels", "blocking"),
        common="sources traffic intensity channels blocking step growth horizon",
    ),
    "kaufman-roberts": Help(
        "Blocking can rise with capacity, so sizing tries every capacity.",
        (
            (
                "blocking of voice and video on an E1",
                (
                    "--capacity 2.048Mbps \\\n  --class name=voice,traffic=12,bandwidth=64kbps \\\n  --class"
                    " name=video,traffic=1.5,bandwidth=384kbps"
                ),
            ),
            ("size a link for a table of classes", "--classes examples/services.csv --blocking 1%"),
        ),
        override="voice.traffic=10..20",
        common="class classes capacity blocking step solve growth horizon",
    ),
    "overflow": Help(
        "A group with no channels is traffic offered straight to the final group.",
        (
            (
                "each group's loss on a final group of 12",
                "--channels 12 \\\n  --group name=sales,traffic=9,channels=8 \\\n  --group"
                " name=support,traffic=6,channels=5",
            ),
            ("size the final group", "--groups examples/groups.csv --blocking 1%"),
        ),
        override="sales.channels=6..10",
        common="group groups channels blocking step growth horizon",
    ),
    "ps-link": Help(
        "Give every rate with a unit, such as 100Mbps, or give them all as bare numbers in one unit of your choice.",
        (
            ("capacity for 95% of the access rate", "--traffic 7Gbps --access-rate 100Mbps --throughput 95Mbps"),
            ("when a port is 70% full", "--capacity 10G --traffic 5.5G \\\n  --max-utilization 70% --growth 30%"),
            ("subscribers that a link can serve", "--capacity 1G --per-user 2M --throughput 50M"),
        ),
        bare_numbers=("traffic", "capacity", "max_utilization"),
        common="traffic capacity throughput access_rate max_utilization sources per_user step growth horizon",
    ),
    "load-balance": Help(
        "The balanced policy routes in proportion to free places, and static in proportion to capacity. Greedy picks"
        " the link that would serve the flow fastest. Only balanced needs max_flows.",
        (
            (
                "compare the policies",
                (
                    "--traffic 25 --policy balanced,static,greedy \\\n  --link capacity=10,max_flows=3 --link"
                    " capacity=20,max_flows=4"
                ),
            ),
            ("how many links", "--traffic 80G --blocking 0.1% \\\n  --link capacity=10G,max_flows=20,count=auto"),
        ),
        override="link1.count=2..8",
        common="traffic link blocking throughput policy",
    ),
    "link-load": Help(
        "It needs no traffic model, and capacities are optional. With a target, links with no capacity are sized.",
        (
            ("each link's worst load when any one fails", "examples/backbone.toml --survive links"),
            (
                "the 100G ports to order in the next three years",
                "examples/backbone.toml --survive links \\\n"
                "  --max-utilization 80% --step 100G --growth 20% --horizon 3",
            ),
            ("when one port is 70% full", "--capacity 10G --traffic 5.5G \\\n  --max-utilization 70% --growth 30%"),
        ),
        file=_NETWORK_FILE,
        override="Berlin-Hamburg.weight=1..3",
        common="links classes matrix periods survive max_utilization solve step growth horizon",
    ),
    "loss-network": Help(
        "Links with no capacity are sized. A link's implied cost is the traffic that one more unit of it would carry.",
        (
            ("blocking on each route", "examples/trunks.toml"),
            (
                "size all links afresh, in modules of 30",
                "examples/trunks.toml \\\n  --solve capacity --blocking 1% --step 30 --show links",
            ),
            ("from a traffic matrix", "--links examples/cables.csv \\\n  --matrix examples/matrix.csv --blocking 1%"),
        ),
        file=_NETWORK_FILE,
        override="spur.capacity=30..90:30",
        common="links classes matrix periods survive blocking solve step growth horizon",
    ),
    "balanced-fairness": Help(
        "Links with no capacity are sized. The answer is exact for one link, lines, trees and small networks. Otherwise"
        " it is a safe bound.",
        (
            ("throughput on each route", "examples/backhaul.toml"),
            ("room for growth", "examples/backhaul.toml \\\n  --throughput 40Mbps --solve scale"),
            (
                "one link with two access rates",
                (
                    "--capacity 1G \\\n  --class name=dsl,traffic=300M,access_rate=20M \\\n  --class"
                    " name=fibre,traffic=500M,access_rate=300M"
                ),
            ),
        ),
        file=_NETWORK_FILE,
        override="core.capacity=1G,10G",
        common="links classes matrix periods survive throughput solve step growth horizon",
    ),
    "packet-delay": Help(
        "Links with no capacity are sized. teletraffic simulate shows the error of the approximation.",
        (
            ("delay on each route", "examples/packets.toml --packet-size 1000B"),
            (
                "the cheapest links for a mean of 8 ms",
                "examples/packets.toml --packet-size 1000B \\\n  --mean-delay 8ms --solve capacity --show links",
            ),
        ),
        file=_NETWORK_FILE,
        override="ab.capacity=10M,20M",
        instead=dict.fromkeys(("delay", "latency", "max_delay"), "the target is --mean-delay"),
        common="links classes matrix periods survive packet_size mean_delay solve step",
    ),
    "queueing-network": Help(
        "The file lists the stations, the classes of jobs, and any pools that limit admission.",
        (
            ("throughput and response times", "examples/website.toml"),
            ("how they change with the users", "examples/website.toml \\\n  --set users.population=20..200:20"),
            (
                "the fewest servers for half a second",
                "examples/website.toml \\\n  --solve app.servers --response-time 500ms",
            ),
        ),
        file="The network, as TOML or JSON.",
        override="cpu.servers=1..8",
        common="set response_time blocking scale solve method",
    ),
    "insensitivity": Help(
        "The file gives each queue's rates as expressions in the queue lengths. The command decides whether only mean"
        " service times matter, and if not, names a state where that fails.",
        (
            ("routing by free places is insensitive", "examples/insensitivity/free-places.toml"),
            ("joining the shortest queue is not", "examples/insensitivity/shortest-queue.toml"),
            (
                "the stationary distribution, at another load",
                "examples/insensitivity/tandem.toml \\\n  --set nu=2 --show distribution",
            ),
        ),
        file="The queues, as TOML or JSON.",
        override="nu=1..3 or a.limit=5",
        common="set",
    ),
    "inspect": Help(
        "Shows each column's role and unit, with the reason, and a command that runs on the file. A word in capitals"
        " there stands for what only you can settle.",
        (
            ("how each column is read", "examples/cells.csv"),
            ("the command to go on with", "examples/Master.csv --get command"),
        ),
        file="Any table or network file; - is standard input.",
        common="by column sheet",
    ),
    "busy-hour": Help(
        "Reads counters (erlangs, calls, bytes or bit/s in each period) or call records (Asterisk, FreeSWITCH, Cisco"
        " CUCM, or any table with a start and an end or a duration), and says which it found. erlang-b --carried finds"
        " the traffic that was offered.",
        (
            ("the busy hour of each trunk", "examples/Master.csv --by trunk"),
            ("a week of counters, with the busy hours marked", "examples/cells.csv --by cell --plot -"),
            (
                "when each cell runs out",
                "examples/cells.csv --by cell --statistic top:5 |\n"
                "  teletraffic erlang-b --input - --blocking 2% --growth 15%",
            ),
        ),
        file="Call records or counters. Several files are read as one; - is standard input.",
        common="by statistic column unit from to weekdays timezone duration within",
    ),
}
