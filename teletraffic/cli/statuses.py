"""The exit statuses."""

ANSWERED = 0
NO_ANSWER = 1
INVALID_INPUT = 2
MISSED_TARGET = 3
# What a shell reports for the two signals.
INTERRUPTED = 130
PIPE_CLOSED = 141
