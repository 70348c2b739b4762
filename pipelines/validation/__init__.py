"""The review of a study: held-out scores, the stability of elimination and checks of form."""
