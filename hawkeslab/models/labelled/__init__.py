"""Models whose events carry a label, a mark or a type, that decides how they excite."""
