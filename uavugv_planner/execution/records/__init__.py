"""What a run leaves behind: its journal, the state that the journal restores, and its report."""
