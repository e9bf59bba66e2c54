"""Dynamic user equilibrium with route and departure-time choice, queues and spillback."""
