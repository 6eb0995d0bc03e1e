"""Derivations, proofs and code generation for multiple-frame surveys."""
