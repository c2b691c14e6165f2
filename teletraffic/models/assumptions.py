"""What each model takes for granted, in words for the help and for whoever reads a report."""

_AS_LOGGED = "The traffic comes just as in the log, whatever the capacity. Other days will differ."

ASSUMPTIONS = {
    "erlang-b": (
        "Many users call independently of each other.",
        "A call that finds no free channel is lost, unless retries or held calls are asked for.",
        "Only the mean holding time matters, and not its distribution.",
    ),
    "erlang-c": (
        "Calls arrive at random and at a steady rate, and are answered in order.",
        "Handling times are exponential, unless a variation is given. Waits do depend on that.",
        "Callers wait for ever, unless a patience is given.",
    ),
    "day-plan": (
        "Calls arrive at random, at a steady rate within each period, and are answered in order.",
        "Handling times are exponential. Callers wait for ever, unless a patience is given.",
        "Each period inherits the queue of the one before. Agents who leave finish their call first.",
    ),
    "engset": (
        "A user calls only while idle, and goes back to idling when blocked.",
        "Only the mean holding and idle times matter, and not their distributions.",
    ),
    "kaufman-roberts": (
        "Calls arrive at random. Each holds its bandwidth throughout, and is lost if that does not fit.",
        "Only mean traffic matters, unless a class has a reserve.",
    ),
    "overflow": (
        "A call tries its own group, then the final group, and is otherwise lost.",
        "A small system is solved exactly, for exponential holding times. A larger one gets Wilkinson's approximation.",
    ),
    "ps-link": (
        "Flows arrive at random and share the link equally, each up to its access rate.",
        "Only mean traffic matters, whatever the flow sizes.",
    ),
    "cell-load": (
        "A user's throughput falls in a straight line with the load. The line is fitted, and so is an approximation.",
        "The load grows as the traffic does, and the radio conditions stay as they are.",
        "A carrier that is added is a copy of the cell, and shares its load equally.",
    ),
    "load-balance": (
        "A flow stays on the link that it is sent to, and shares it equally.",
        "Under the balanced and static policies only mean traffic matters.",
        "The figures of the greedy policy hold for exponential flow sizes only.",
    ),
    "link-load": (
        "Mean traffic adds up along the routes. Bursts above the mean must fit in the spare capacity.",
        "Traffic follows the shortest paths, split equally among the next hops unless the routing says otherwise.",
        "Where failures are counted, they come one at a time, and traffic is rerouted at once.",
    ),
    "loss-network": (
        "Calls arrive at random, and each is lost unless it fits on every link of its route.",
        "Only mean traffic matters, whatever the holding times.",
        "Routes are fixed. Where failures are counted, they come one at a time, and calls are rerouted.",
    ),
    "balanced-fairness": (
        "Flows arrive at random, and share the links by balanced fairness.",
        "Only mean traffic matters, whatever the flow sizes.",
        "Routes are fixed. Where failures are counted, they come one at a time, and flows are rerouted.",
    ),
    "packet-delay": (
        "Each link is taken as a queue of its own, with random arrivals (Kleinrock's approximation).",
        "Packet sizes are exponential, and drawn afresh at every hop. Delays do depend on that.",
        "Routes are fixed. Where failures are counted, they come one at a time, and packets are rerouted.",
    ),
    "queueing-network": (
        "Jobs arrive and are routed at random.",
        "At ps, lcfs and delay stations only mean service times matter. An fcfs station needs one exponential mean.",
        "An arrival takes its units from every pool, or is lost.",
    ),
    "insensitivity": (
        "Each queue shares its service equally among its jobs.",
        "Arrivals, service and routing depend on the queue lengths alone.",
    ),
    "replay erlang-b": (_AS_LOGGED, "A call that finds no free channel is lost, and is not tried again."),
    "replay erlang-c": (_AS_LOGGED, "Calls are answered in order. They wait for ever, unless they hung up in the log."),
    "replay ps-link": (_AS_LOGGED, "Flows share the link equally, each up to its access rate."),
    "busy-hour": (
        "The busy hour is the 60 minutes, starting on a quarter hour, with the most traffic.",
        "This is carried traffic, unless the log is a queue's. If calls were blocked, more was offered.",
    ),
}
