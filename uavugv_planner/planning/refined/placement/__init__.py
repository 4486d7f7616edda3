"""The best take-off and landing points for given sorties, by a cone program."""
