"""The executive, which carries a mission out. "Rule 1" to "rule 6" are those of docs/executive.md."""
