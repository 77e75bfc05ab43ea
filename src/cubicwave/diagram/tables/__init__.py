"""From the traced edges to the audited tables."""
