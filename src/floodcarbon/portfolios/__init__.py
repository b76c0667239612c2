"""Many dams at once: what is known of each, its G-res figures, its rank and its verdicts."""
