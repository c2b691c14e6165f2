"""Call centres and pools of servers, in one period."""
