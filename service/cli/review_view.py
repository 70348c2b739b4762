"""A review in the terminal: the scores and checks, and the verdict last, where the eye stops."""

from hazardline.pipelines.validation.results import Review
from hazardline.pipelines.validation.verdict import CHECKS, SCORE_HEADINGS, WAYS, score_rows
from hazardline.service.cli.terminal import heading, say, show_table

STYLES = {"better": "bold green", "worse": "bold red"}


def show_review(review: Review) -> None:
    for way, result in review.held_out.items():
        heading(f"Unseen data: {WAYS[way]} ({result.failures:,} failures)")
        show_table(SCORE_HEADINGS, score_rows(result))
    heading("Verdict")
    say(review.headline, STYLES.get(review.verdict, "bold yellow"))
    for finding in review.findings:
        say(f"- {finding}")
    if passed := [CHECKS[name] for name, check in review.form.checks.items() if check.result == "passed"]:
        say(f"- Checks passed: {'; '.join(passed)}.")
    for concern in review.concerns:
        say(f"- Take care: {concern}", "yellow")
