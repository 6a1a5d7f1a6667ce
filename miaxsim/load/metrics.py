"""What only the exchange can measure, from its /metrics: its CPU time and its timers' lateness."""

import math
from dataclasses import dataclass
from typing import Self

import httpx
from prometheus_client.parser import text_string_to_metric_families

from miaxsim.load.results import Timers


@dataclass(frozen=True)
class Scrape:
    cpu_seconds: float
    lateness: dict[float, float]  # how many timers were late by no more than so many seconds

    @classmethod
    def take(cls, url: str, token: str | None, patience: float) -> Self | None:
        headers = {"authorization": f"Bearer {token.strip()}"} if token else {}
        try:
            with httpx.Client(headers=headers, timeout=patience, trust_env=False) as client:
                text = client.get(f"{url}/metrics").raise_for_status().text
        except httpx.HTTPError:
            return None
        samples = [one for group in text_string_to_metric_families(text) for one in group.samples]
        cpu = sum(one.value for one in samples if one.name == "process_cpu_seconds_total")
        buckets = [one for one in samples if one.name == "miaxsim_timer_lateness_seconds_bucket"]
        return cls(cpu, {float(one.labels["le"]): one.value for one in buckets})

    def timers_since(self, before: "Scrape") -> Timers | None:
        counts = {bound: n - before.lateness[bound] for bound, n in self.lateness.items()}
        total = counts.get(math.inf, 0)
        if total <= 0:
            return None

        def milliseconds(share: float) -> float | None:
            bound = min(bound for bound, count in counts.items() if count >= total * share)
            return None if bound == math.inf else round(bound * 1_000, 3)

        return Timers(int(total), milliseconds(0.5), milliseconds(0.99))
