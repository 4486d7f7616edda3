"""The operator's page and its server. It reaches the vehicles only through `protocol.Station`."""
