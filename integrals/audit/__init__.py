"""The audit of a user's code: it plans the studies, explains the faults that they find, and serves pytest too."""
