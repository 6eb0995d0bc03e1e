"""The algebra that derivations and proofs share."""
