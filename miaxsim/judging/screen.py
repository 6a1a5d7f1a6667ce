"""The run as a person sees it."""

from typing import Final, TextIO

from rich.console import Console
from rich.text import Text

from miaxsim.judging.prompts import Action, Prompt
from miaxsim.judging.verdicts import WRONG, Verdict
from miaxwire.text import printable

KEYS: Final = "Type s to skip a test, a to start it again, or q to quit; then Enter."

_LABELS: Final = {
    Verdict.PASSED: ("PASS", "bold green"),
    Verdict.FAILED: ("FAIL", "bold red"),
    Verdict.SKIPPED: ("SKIP", "yellow"),
    Verdict.ERROR: ("ERROR", "bold magenta"),
}


class Screen:
    def __init__(self, stream: TextIO, *, prompts: bool, pauses: bool = False) -> None:
        """Without `prompts` each test takes one line."""
        self._console = Console(file=stream, highlight=False, soft_wrap=True)
        self._prompts = prompts
        self._pauses = pauses

    def show(self, prompt: Prompt) -> None:
        text = printable(prompt.text)
        if prompt.action is Action.START:
            self._print(("\n".join(map(printable, prompt.text.split("\n"))), ""))
            self._print((f"\n{KEYS}" * self._pauses, "dim"))
        elif prompt.action is Action.END:
            self._print((f"\n{text}", "bold green" if prompt.params["success"] else "bold red"))
        elif prompt.action is Action.VERDICT:
            self._verdict(prompt.test, Verdict(str(prompt.params["verdict"])), text)
        elif "finding" in prompt.params:
            self._print((f"{str(prompt.params['finding']).upper():8}", "bold yellow"), (text, ""))
        elif not self._prompts:
            return
        elif prompt.action is Action.TEST:
            self._print((f"\n{prompt.test}", "bold"), (f"  {text}", ""))
        elif prompt.action is Action.WAIT:
            self._print((f"    {text}", "dim"))
        else:
            self._print(("  > ", "bold cyan"), (text, "cyan"))

    def _verdict(self, test: str, verdict: Verdict, reason: str) -> None:
        label, style = _LABELS[verdict]
        wrong = verdict in WRONG
        self._print((f"{label:6}", style), (f"{test:28} ", ""), (reason, "" if wrong else "dim"))
        if wrong and self._pauses:
            self._print(("      Enter goes on, a runs it again, q quits.", "dim"))

    def _print(self, *parts: tuple[str, str]) -> None:
        self._console.print(Text.assemble(*parts))
