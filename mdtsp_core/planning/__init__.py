"""Options and sites in, a plan out."""
