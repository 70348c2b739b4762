"""Tables of every shape to one validated History, with a ledger of changes."""
