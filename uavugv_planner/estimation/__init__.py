"""What the telemetry shows of the batteries and of the vehicles' true figures."""
